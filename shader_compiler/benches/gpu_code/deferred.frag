#version 300 es
precision highp float;
uniform highp sampler2D albedos, normals, depths;
uniform mat4 unproject;
uniform vec2 inverse_size;
uniform vec4 lights[32], colours[32];
uniform int count;
out vec4 color;
vec3 decode(vec2 e) {
    vec3 n = vec3(e, 1.0 - abs(e.x) - abs(e.y));
    if (n.z < 0.0) n.xy = (1.0 - abs(n.yx)) * sign(n.xy);
    return normalize(n);
}
void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 p = unproject * vec4(vec3(gl_FragCoord.xy * inverse_size, texelFetch(depths, pixel, 0).r) * 2.0 - 1.0, 1);
    vec3 position = p.xyz / p.w, n = decode(texelFetch(normals, pixel, 0).xy), sum = vec3(0);
    for (int i = 0; i < count; i++) {
        vec3 l = lights[i].xyz - position;
        float falloff = 1.0 - length(l) / lights[i].w;
        if (falloff <= 0.0) continue;
        sum += colours[i].rgb * falloff * falloff * max(dot(n, normalize(l)), 0.0);
    }
    color = vec4(sum * texelFetch(albedos, pixel, 0).rgb, 1);
}
