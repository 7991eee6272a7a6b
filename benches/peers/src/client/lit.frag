#version 300 es
// Four point lights on a rough surface. With `lit` off, which no compiler can foresee, the colour is SEED.
precision highp float;
struct Light {
    vec3 position;
    vec3 colour;
    float range;
};
uniform Light lights[4];
uniform sampler2D albedo_map;
uniform sampler2D normal_map;
uniform vec3 eye;
uniform float roughness;
uniform bool lit;
in vec3 world;
in vec2 coordinates;
in mat3 basis;
out vec4 result;

float distribution(float alignment) {
    float alpha = pow(roughness, 4.0);
    float spread = alignment * alignment * (alpha - 1.0) + 1.0;
    return alpha / (3.14159265 * spread * spread);
}

vec3 reflected(Light light, vec3 albedo, vec3 normal, vec3 view) {
    vec3 towards = light.position - world;
    float falloff = clamp(1.0 - length(towards) / light.range, 0.0, 1.0);
    towards = normalize(towards);
    vec3 halfway = normalize(towards + view);
    vec3 fresnel = mix(vec3(0.04), vec3(1.0), pow(1.0 - max(dot(halfway, view), 0.0), 5.0));
    vec3 specular = fresnel * distribution(max(dot(normal, halfway), 0.0));
    return (albedo * (1.0 - fresnel) + specular) * light.colour * falloff * max(dot(normal, towards), 0.0);
}

void main() {
    vec4 albedo = texture(albedo_map, coordinates);
    vec3 normal = normalize(basis * (texture(normal_map, coordinates).xyz * 2.0 - 1.0));
    vec3 total = albedo.rgb * SEED.rgb;
    for (int index = 0; index < 4; index++) {
        total += reflected(lights[index], albedo.rgb, normal, normalize(eye - world));
    }
    result = lit ? vec4(pow(total / (total + 1.0), vec3(1.0 / 2.2)), albedo.a) : SEED;
}
