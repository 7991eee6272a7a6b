#version 400
layout(triangles, fractional_odd_spacing, cw) in;
in vec2 uvs[];
patch in vec2 centre;
out vec2 uv;

void main() {
    precise vec4 position = gl_TessCoord.x * gl_in[0].gl_Position + gl_TessCoord.y * gl_in[1].gl_Position;
    uv = uvs[2] - centre;
    gl_Position = position;
}
