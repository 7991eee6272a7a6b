#version 300 es
precision highp float;
precision highp int;
layout(std140) uniform Stages { ivec4 modes[8]; vec4 constants[8]; int stage_count, alpha_reference; };
uniform highp sampler2D first, second;
in vec4 shade;
in vec4 uvs;
out vec4 color;
void main() {
    vec4 a = texture(first, uvs.xy), b = texture(second, uvs.zw), result = shade;
    for (int i = 0; i < stage_count; i++) {
        vec4 operand = (modes[i].x & 1) != 0 ? a : (modes[i].x & 2) != 0 ? b : constants[i];
        switch (modes[i].y % 4) {
            case 0: result *= operand; break;
            case 1: result += operand; break;
            case 2: result = mix(result, operand, operand.a); break;
            default: result = operand - result;
        }
        result = clamp(result * float(1 << modes[i].z), 0.0, 1.0);
    }
    if (int(result.a * 255.0) < alpha_reference) discard;
    color = result;
}
