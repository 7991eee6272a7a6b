#version 310 es
precision highp float;

#define MAX_LIGHTS 8
#define saturate(x) clamp(x, 0.0, 1.0)
const float PI = 3.14159265;
const vec2 TAPS[4] = vec2[](vec2(-0.9, -0.4), vec2(0.9, -0.8), vec2(-0.1, 0.9), vec2(0.3, 0.3));

struct Light {
    vec4 position;
    vec3 color;
    float range;
    vec3 direction;
    float cone;
};
struct Surface {
    vec3 diffuse;
    vec3 specular;
    vec3 normal;
    float roughness;
};

layout(std140, binding = 0) uniform Scene {
    Light lights[MAX_LIGHTS];
    int light_count;
    vec4 fog;
    float exposure;
};
layout(binding = 1) uniform sampler2D base_map;
layout(binding = 2) uniform sampler2D normal_map;
layout(binding = 3) uniform sampler2D material_map;
layout(binding = 4) uniform samplerCube sky;
layout(binding = 5) uniform highp sampler2DShadow shadow_map;

layout(location = 0) in vec2 place;
layout(location = 1) in vec3 to_eye;
layout(location = 2) in vec4 shadow_position;
layout(location = 3) in mat3 frame;
layout(location = 0) out vec4 color;

// Code
float distribution_0(float n_h, float roughness) {
    float squared = roughness * roughness;
    float denominator = n_h * n_h * (squared - 1.0) + 1.0;
    return squared / (PI * denominator * denominator);
}

float visibility_0(float n_l, float n_v, float roughness) {
    float k = roughness * 0.5;
    return 0.25 / ((n_l * (1.0 - k) + k) * (n_v * (1.0 - k) + k));
}

vec3 fresnel_0(vec3 straight_on, float cosine) {
    return straight_on + (1.0 - straight_on) * pow(1.0 - cosine, 5.0);
}

float shadow_0() {
    vec3 at = shadow_position.xyz / shadow_position.w * 0.5 + 0.5;
    if (any(lessThan(at, vec3(0.0))) || any(greaterThan(at, vec3(1.0)))) return 1.0;
    vec2 texel = 1.0 / vec2(textureSize(shadow_map, 0));
    float lit = 0.0;
    for (int i = 0; i < TAPS.length(); i++) {
        lit += texture(shadow_map, vec3(at.xy + TAPS[i] * texel, at.z));
    }
    return lit * 0.25;
}

vec3 shade_0(Light light, Surface surface, vec3 v) {
    vec3 l = light.position.xyz + to_eye * light.position.w;
    float distance_to_light = length(l);
    l /= distance_to_light;
    float falloff = light.position.w == 0.0 ? 1.0 : saturate(1.0 - pow(distance_to_light / light.range, 4.0));
    falloff *= smoothstep(light.cone, light.cone + 0.05, dot(-l, light.direction));
    vec3 h = normalize(l + v);
    float n_l = saturate(dot(surface.normal, l));
    float n_v = abs(dot(surface.normal, v)) + 1e-4;
    vec3 f = fresnel_0(surface.specular, saturate(dot(v, h)));
    float d = distribution_0(saturate(dot(surface.normal, h)), surface.roughness);
    vec3 reflected = f * d * visibility_0(n_l, n_v, surface.roughness) + (1.0 - f) * surface.diffuse / PI;
    return reflected * light.color * n_l * falloff;
}

void read_surface_0(out Surface surface, out float alpha) {
    vec4 base = texture(base_map, place);
    vec2 material = texture(material_map, place).gb;
    surface.diffuse = base.rgb * (1.0 - material.y);
    surface.specular = mix(vec3(0.04), base.rgb, material.y);
    surface.normal = normalize(frame * (texture(normal_map, place).xyz * 2.0 - 1.0));
    if (!gl_FrontFacing) surface.normal = -surface.normal;
    surface.roughness = max(material.x * material.x, length(fwidth(surface.normal)));
    alpha = base.a;
}

void run_0() {
    Surface surface;
    read_surface_0(surface, color.a);
    vec3 v = normalize(to_eye);
    vec3 sum = textureLod(sky, reflect(-v, surface.normal), surface.roughness * 8.0).rgb * surface.specular;
    for (int i = 0; i < min(light_count, MAX_LIGHTS); i++) {
        sum += shade_0(lights[i], surface, v) * (i == 0 ? shadow_0() : 1.0);
    }
    sum = mix(fog.rgb, sum, exp(-fog.a * length(to_eye))) * exposure;
    color.rgb = pow(sum / (1.0 + sum), vec3(1.0 / 2.2));
}
