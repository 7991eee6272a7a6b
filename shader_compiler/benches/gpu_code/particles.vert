#version 300 es
layout(std140) uniform Camera { mat4 view, projection; float time; };
uniform vec3 gravity;
uniform vec4 young, old;
in vec4 origin;
in vec4 velocity;
out vec4 tint;
out vec2 uv;
void main() {
    float age = fract((time - origin.w) / velocity.w), angle = age * 6.0 + float(gl_InstanceID);
    uv = vec2(gl_VertexID & 1, gl_VertexID >> 1 & 1);
    vec4 centre = view * vec4(origin.xyz + (velocity.xyz + 0.5 * gravity * age) * age, 1);
    centre.xy += mat2(cos(angle), sin(angle), -sin(angle), cos(angle)) * (uv - 0.5) * (0.2 + age);
    tint = mix(young, old, age);
    gl_Position = projection * centre;
}
