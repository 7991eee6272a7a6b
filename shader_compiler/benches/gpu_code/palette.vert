#version 100
uniform vec4 rows[96];
uniform mat4 view_projection;
attribute vec4 position;
attribute vec2 joints;
attribute float blend;
varying float height;
vec3 moved(int row) { return vec3(dot(rows[row], position), dot(rows[row + 1], position), dot(rows[row + 2], position)); }
void main() {
    vec3 p = mix(moved(int(joints.x) * 3), moved(int(joints.y) * 3), blend);
    height = p.y;
    gl_Position = view_projection * vec4(p, 1);
}
