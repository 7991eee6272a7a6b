#version 310 es
// Converts an array of any vertex format to one of 32-bit components (ES 3.2 §2.3.5).

layout(local_size_x = 64) in;
layout(std430, binding = 0) readonly buffer Source { uint source[]; };
layout(std430, binding = 1) readonly buffer Arguments { uint arguments[]; };
layout(std430, binding = 2) writeonly buffer Result { uint result[]; };
uniform uvec4 job[3];

#define START job[0].x
#define STRIDE job[0].y
#define SOURCE_ELEMENTS job[0].z
#define RESULT_ELEMENTS job[0].w
#define TYPE job[1].x
#define MODE job[1].y
#define COMPONENTS job[1].z
#define COMPONENT_BYTES job[1].w
#define REPEAT job[2].x
#define BASE_INSTANCE arguments[job[2].y]

// As VertexType and VertexMode number them.
const uint BYTE = 0u, SHORT = 2u, INT = 4u, FIXED = 6u, HALF = 7u, FLOAT = 8u, PACKED = 9u, UNSIGNED_PACKED = 10u;
const uint NORMALIZED = 0u, INTEGER = 2u;

uint load(uint address) {
    uint shift = 8u * (address & 3u), word = source[address >> 2] >> shift;
    return shift + 8u * COMPONENT_BYTES > 32u ? word | source[(address >> 2) + 1u] << (32u - shift) : word;
}

uint widen(uint address, uint component) {
    bool isPacked = TYPE == PACKED || TYPE == UNSIGNED_PACKED;
    bool isSigned = TYPE == BYTE || TYPE == SHORT || TYPE == INT || TYPE == PACKED;
    uint word = load(isPacked ? address : address + component * COMPONENT_BYTES);
    if (TYPE == FLOAT) return word;
    if (TYPE == HALF) return floatBitsToUint(unpackHalf2x16(word).x);
    if (TYPE == FIXED) return floatBitsToUint(float(int(word)) / 65536.0);

    uint bits = isPacked ? min(10u, 32u - 10u * component) : 8u * COMPONENT_BYTES;
    uint atTop = word << (32u - bits - (isPacked ? 10u * component : 0u));
    uint value = isSigned ? uint(int(atTop) >> (32u - bits)) : atTop >> (32u - bits);
    if (MODE == INTEGER) return value;
    float real = isSigned ? float(int(value)) : float(value);
    float greatest = float(0xFFFFFFFFu >> (32u - bits + uint(isSigned)));
    return floatBitsToUint(MODE == NORMALIZED ? max(real / greatest, -1.0) : real);
}

void main() {
    uint base = REPEAT > 1u ? BASE_INSTANCE : 0u;
    for (uint index = gl_GlobalInvocationID.x; index < RESULT_ELEMENTS; index += 64u * gl_NumWorkGroups.x) {
        uint element = min(index < base ? index : base + (index - base) / REPEAT, SOURCE_ELEMENTS - 1u);
        for (uint component = 0u; component < COMPONENTS; component++) {
            result[index * COMPONENTS + component] = widen(START + element * STRIDE, component);
        }
    }
}
