// GLSL ES 1.00: macros, structs, arrays, loops and overloads.
#define BONES 4
#define SQUARE(x) ((x) * (x))
#if defined(GL_ES) && __VERSION__ == 100
#define POSITION highp vec4
#elif BONES > 8 || !defined BONES
#error too many bones
#else
#define POSITION vec4
#endif
#pragma optimize(on)
#line 20 1

struct Light { vec3 direction; mediump float strength[2]; };
attribute POSITION position;
attribute vec4 weights;
attribute mat2 twist;
uniform mat4 bones[BONES];
uniform Light lights[2];
uniform sampler2D heights;
invariant varying vec2 coordinate;
varying lowp float shades[2];
invariant gl_Position;
const float half_turn = radians(180.0), scale = SQUARE(1.5e-1);

float shade(in Light light, const vec3 normal);
void split(float value, out float whole, inout float part) { whole = floor(value); part += value - whole; }
float shade(vec3 direction) { return max(dot(direction, vec3(0, 0, 1)), .0); }
float shade(in Light light, const vec3 normal) { return shade(reflect(light.direction, normal)) * light.strength[1]; }

void main(void) {
    vec4 skinned = vec4(0.0);
    for (int i = 0; i < BONES; ++i) {
        if (weights[i] <= 0.0) continue; else if (i == 0x3) break;
        skinned += bones[i] * position * weights[i];
    }
    int steps = 010;
    while (bool more = steps-- > gl_MaxDrawBuffers) skinned.xy = twist * skinned.yx;
    do { split(skinned.z, shades[0], skinned.w); } while (false);
    shades[1] = shade(lights[1], normalize(mat3(bones[0])[2])), coordinate = -position.st / half_turn;
    gl_PointSize = steps > 0 ^^ any(lessThan(weights, vec4(scale))) ? 1. : texture2DLod(heights, coordinate, 0.0).r;
    gl_Position = skinned * gl_DepthRange.far;
}
