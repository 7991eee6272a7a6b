#version 300 es
precision highp float;
struct Light { vec4 position, colour; };
layout(std140) uniform Lights { Light lights[16]; int light_count; };
uniform highp sampler2D albedo_map, normal_map, material_map;
uniform highp samplerCube environment;
uniform vec3 eye;
in vec3 world;
in vec3 normal;
in vec4 tangent;
in vec2 uv;
out vec4 color;
const float PI = 3.14159265;
vec3 shade(Light light, vec3 n, vec3 v, vec3 albedo, vec3 f0, float roughness) {
    vec3 to_light = light.position.xyz - world, l = normalize(to_light), h = normalize(l + v);
    float nl = max(dot(n, l), 0.0), nv = max(dot(n, v), 1e-4), nh = max(dot(n, h), 0.0), a = roughness * roughness;
    float d = nh * nh * (a * a - 1.0) + 1.0;
    float visibility = 0.5 / mix(2.0 * nl * nv, nl + nv, a);
    vec3 f = f0 + (1.0 - f0) * pow(1.0 - max(dot(v, h), 0.0), 5.0);
    return ((1.0 - f) * albedo / PI + f * visibility * a * a / (PI * d * d)) * light.colour.rgb * nl / dot(to_light, to_light);
}
void main() {
    vec4 base = texture(albedo_map, uv);
    vec3 material = texture(material_map, uv).rgb, v = normalize(eye - world);
    mat3 frame = mat3(tangent.xyz, cross(normal, tangent.xyz) * tangent.w, normal);
    vec3 n = normalize(frame * (texture(normal_map, uv).xyz * 2.0 - 1.0));
    vec3 f0 = mix(vec3(0.04), base.rgb, material.b), albedo = base.rgb * (1.0 - material.b);
    vec3 sum = textureLod(environment, reflect(-v, n), material.g * 8.0).rgb * f0 * material.r;
    for (int i = 0; i < light_count; i++) sum += shade(lights[i], n, v, albedo, f0, material.g);
    color = vec4(sum, base.a);
}
