#version 100
precision mediump float;
uniform sampler2D atlas;
uniform lowp vec4 flash;
varying vec2 uv;
varying lowp vec4 tint;
void main() {
    lowp vec4 texel = texture2D(atlas, uv) * tint;
    gl_FragColor = vec4(mix(texel.rgb, flash.rgb * texel.a, flash.a), texel.a);
}
