#version 100
precision mediump float;
uniform sampler2D luma, chroma;
uniform mat3 to_rgb;
uniform vec3 bias;
uniform float gamma, saturation;
varying vec2 uv;
void main() {
    vec3 rgb = to_rgb * (vec3(texture2D(luma, uv).r, texture2D(chroma, uv).rg) - bias);
    float grey = dot(rgb, vec3(0.2126, 0.7152, 0.0722));
    gl_FragColor = vec4(pow(clamp(mix(vec3(grey), rgb, saturation), 0.0, 1.0), vec3(gamma)), 1.0);
}
