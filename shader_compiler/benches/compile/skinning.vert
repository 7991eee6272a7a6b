#version 310 es

layout(std140, binding = 0) uniform Camera {
    mat4 view_projection;
    mat4 shadow_projection;
    vec3 eye;
    float time;
};
layout(std140, binding = 1) uniform Skeleton {
    mat4 model;
    mat4 bones[64];
    vec4 wind;
};

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tangent;
layout(location = 3) in vec2 texture_position;
layout(location = 4) in uvec4 joints;
layout(location = 5) in vec4 weights;

layout(location = 0) out vec2 place;
layout(location = 1) out vec3 to_eye;
layout(location = 2) out vec4 shadow_position;
layout(location = 3) out mat3 surface;

// Code
mat4 blend_bones_0() {
    mat4 sum = mat4(0.0);
    for (int i = 0; i < 4; i++) {
        sum += bones[joints[i]] * weights[i];
    }
    return sum;
}

vec3 sway_0(vec3 world, float height) {
    float phase = dot(world.xz, wind.xy) + time * wind.z;
    float gust = sin(phase) + 0.5 * sin(phase * 2.3 + 1.0);
    return world + vec3(wind.x, 0.0, wind.y) * gust * wind.w * height * height;
}

void run_0() {
    mat4 transform = model * blend_bones_0();
    vec3 world = sway_0((transform * vec4(position, 1.0)).xyz, max(position.y, 0.0));
    mat3 rotation = transpose(inverse(mat3(transform)));
    vec3 n = normalize(rotation * normal);
    vec3 t = normalize(mat3(transform) * tangent.xyz);
    t = normalize(t - n * dot(t, n));
    surface = mat3(t, cross(n, t) * tangent.w, n);
    place = texture_position;
    to_eye = eye - world;
    shadow_position = shadow_projection * vec4(world + n * 0.02, 1.0);
    gl_Position = view_projection * vec4(world, 1.0);
}
