#version 100
#extension GL_OES_standard_derivatives : require
#extension GL_EXT_shader_texture_lod : enable
#extension GL_EXT_frag_depth : enable
#extension GL_EXT_draw_buffers : enable
#extension GL_EXT_shadow_samplers : enable
#extension GL_OES_texture_3D : enable
#extension GL_OES_EGL_image_external : enable
#ifdef GL_FRAGMENT_PRECISION_HIGH
precision highp float;
#else
precision mediump float;
#endif
struct Layer { sampler2D image; vec2 shift; };
uniform Layer layers[2];
uniform lowp sampler3D volume;
uniform lowp sampler2DShadow depths;
uniform samplerExternalOES video;
uniform samplerCube sky;
varying vec3 place;

vec4 read(sampler2D image, vec2 at) { return texture2DGradEXT(image, at, dFdx(at), dFdy(at)); }

void main() {
    vec4 sum = texture3D(volume, place) + texture2D(video, gl_PointCoord) + textureCube(sky, place, 0.5);
    for (int i = 0; i < 2; i += 1) sum += read(layers[i].image, place.xy + layers[i].shift);
    if (!gl_FrontFacing && sum.a < fwidth(place.x)) discard;
    /* A comment
       of two lines. */
    gl_FragData[0] = sum * shadow2DEXT(depths, place);
    gl_FragData[1] = texture2DProjLodEXT(layers[0].image, place, 1.0);
    gl_FragDepthEXT = clamp(gl_FragCoord.z, 0.0, 1.0);
}
