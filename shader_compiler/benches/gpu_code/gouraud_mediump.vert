#version 100
uniform mat4 model_view, projection;
uniform mediump mat3 normal_matrix;
uniform mediump vec3 directions[2], colours[2], ambient;
uniform vec2 fog_range;
attribute vec4 position;
attribute mediump vec3 normal;
attribute lowp vec4 colour;
varying lowp vec4 shade;
varying mediump float fog;
void main() {
    vec4 seen = model_view * position;
    mediump vec3 n = normalize(normal_matrix * normal), light = ambient;
    for (int i = 0; i < 2; i++) light += colours[i] * max(dot(n, directions[i]), 0.0);
    shade = vec4(colour.rgb * light, colour.a);
    fog = clamp((-seen.z - fog_range.x) * fog_range.y, 0.0, 1.0);
    gl_Position = projection * seen;
}
