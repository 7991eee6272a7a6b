#version 460 core
layout(origin_upper_left) in vec4 gl_FragCoord;
layout(depth_greater) out float gl_FragDepth;
layout(location = 1) in Surface { noperspective vec2 at; flat int kind; sample vec3 normal; } surface;
layout(location = 0, component = 2) flat in double weight[1];
layout(location = 0, index = 0) out vec4 color;
layout(std140, binding = 1 + 1) uniform Tuning { layout(offset = 16, align = 16) dvec2 range; dmat2 warp; };
layout(binding = 3) uniform samplerCubeArrayShadow shadows[2];
subroutine vec4 Shade(vec2 at);
subroutine(Shade) vec4 plain(vec2 at) { return at.xyxy; }
layout(index = 4) subroutine(Shade) vec4 dim(vec2 at) { return vec4(fma(at, at, vec2(1)), 0.5.xx); }
subroutine uniform Shade shaders[2];
struct Pair { float first; uvec2 second[2]; };
const Pair pairs[] = { { 1, { { 1, 2u }, uvec2(3) } }, { 2.0, uvec2[](uvec2(0), uvec2(1)), }, };

float pick(float x) { return x; }
double pick(double x) { return sqrt(x * 2.0lf); };

void main() {
    const uint kind = surface.kind;
    precise float sum = pick(kind) + float(pick((warp * range).x + weight[0]));
    sum += texture(shadows[kind], vec4(surface.normal, 1), dFdxFine(sum)) + gl_ClipDistance[1];
    color = shaders[kind](surface.at) * pairs[kind].second[1].x;
    gl_FragDepth = gl_FragCoord.z + sum;
}
