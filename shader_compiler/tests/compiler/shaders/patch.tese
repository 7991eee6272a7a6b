#version 400
layout(quads, fractional_odd_spacing, ccw) in;
in vec2 corners[gl_MaxPatchVertices];
patch in float area;

void main() {
    gl_Position = mix(gl_in[0].gl_Position, corners[1].xyxy, gl_TessCoord.x * area / gl_TessLevelOuter[1]);
}
