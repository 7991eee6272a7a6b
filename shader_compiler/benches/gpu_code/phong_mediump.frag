#version 300 es
precision mediump float;
uniform sampler2D albedo;
uniform vec3 light_directions[4], light_colours[4], ambient;
uniform float shininess;
in vec3 normal;
in vec3 view;
in vec2 uv;
out vec4 color;
void main() {
    vec3 n = normalize(normal), v = normalize(view), diffuse = ambient, specular = vec3(0);
    for (int i = 0; i < 4; i++) {
        diffuse += light_colours[i] * max(dot(n, light_directions[i]), 0.0);
        specular += light_colours[i] * pow(max(dot(reflect(-light_directions[i], n), v), 0.0), shininess);
    }
    vec4 base = texture(albedo, uv);
    color = vec4(base.rgb * diffuse + specular, base.a);
}
