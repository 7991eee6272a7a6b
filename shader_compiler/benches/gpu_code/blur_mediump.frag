#version 300 es
precision mediump float;
uniform sampler2D source;
uniform highp vec2 step_size;
in highp vec2 uv;
out vec4 color;
const float weights[5] = float[](0.2270, 0.1946, 0.1216, 0.0541, 0.0162);
void main() {
    vec4 sum = texture(source, uv) * weights[0];
    for (int i = 1; i < 5; i++) {
        highp vec2 offset = step_size * float(i);
        sum += (texture(source, uv + offset) + texture(source, uv - offset)) * weights[i];
    }
    color = sum;
}
