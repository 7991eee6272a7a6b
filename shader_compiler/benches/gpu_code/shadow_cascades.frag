#version 300 es
precision highp float;
uniform highp sampler2DArrayShadow shadows;
layout(std140) uniform Cascades { mat4 to_shadow[4]; vec4 splits; vec2 texel; };
uniform vec3 sun, albedo;
in vec3 world;
in vec3 normal;
in float depth;
out vec4 color;
void main() {
    int cascade = int(dot(vec4(greaterThan(vec4(depth), splits)), vec4(1, 1, 1, 0)));
    vec3 p = (to_shadow[cascade] * vec4(world, 1)).xyz;
    float lit = 0.0;
    for (int y = -1; y <= 1; y++)
        for (int x = -1; x <= 1; x++) lit += texture(shadows, vec4(p.xy + vec2(x, y) * texel, cascade, p.z));
    color = vec4(albedo * (0.1 + lit / 9.0 * max(dot(normalize(normal), sun), 0.0)), 1);
}
