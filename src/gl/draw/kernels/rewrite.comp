#version 310 es
// Spells out the primitives of an indirect draw as a list of 32-bit indices, behind the arguments that draw that.
//
// Each invocation takes one part of the indices. What an index makes depends on where its run began, and where that goes
// depends on all before it, so the invocations tell each other both before they write.

const uint INVOCATIONS = 128u;
layout(local_size_x = 128) in;
layout(std430, binding = 0) readonly buffer Indices { uint indices[]; };
layout(std430, binding = 1) readonly buffer Arguments { uint arguments[]; };
layout(std430, binding = 2) writeonly buffer Result { uint result[]; };
uniform uvec4 job[2];

#define MODE job[0].x
#define RESTARTS (job[0].y != 0u)
#define ROTATES (job[0].z != 0u)
#define INDEX_BYTES job[0].w
#define ARGUMENT(word) arguments[job[1].x + word]
#define MOST job[1].y

// As Mode numbers them.
const uint POINTS = 0u, LINES = 1u, LINE_LOOP = 2u, LINE_STRIP = 3u, TRIANGLES = 4u, STRIP = 5u, FAN = 6u;
const uint ARGUMENT_WORDS = 5u;

shared uint lastRunStarts[INVOCATIONS];
shared uint lengths[INVOCATIONS];

uint first, count, next;
bool writes;

uint allOnes() {
    return 0xFFFFFFFFu >> (32u - 8u * INDEX_BYTES);
}

uint indexAt(uint position) {
    uint address = (first + position) * INDEX_BYTES;
    return INDEX_BYTES == 0u ? position : indices[address >> 2] >> 8u * (address & 3u) & allOnes();
}

bool isRestart(uint position) {
    return RESTARTS && indexAt(position) == allOnes();
}

// Makes a primitive of the last `vertices` of three positions.
void emit(uint vertices, uvec3 positions) {
    for (uint vertex = 0u; writes && vertex < vertices; vertex++) {
        uint taken = ROTATES ? (vertex + vertices - 1u) % vertices : vertex;
        result[next + vertex] = indexAt(positions[3u - vertices + taken]);
    }
    next += vertices;
}

void spellOut(uint begin, uint end, uint runStart) {
    for (uint at = begin; at < end; at++) {
        if (isRestart(at)) {
            runStart = at + 1u;
            continue;
        }
        uint before = at - runStart, vertices = 0u;
        uvec3 positions = uvec3(at - 2u, at - 1u, at);
        if (MODE == POINTS) vertices = 1u;
        else if (MODE == LINES) vertices = 2u * (before % 2u);
        else if (MODE == LINE_LOOP || MODE == LINE_STRIP) vertices = before >= 1u ? 2u : 0u;
        else if (MODE == TRIANGLES) vertices = before % 3u == 2u ? 3u : 0u;
        else vertices = before >= 2u ? 3u : 0u;
        if (MODE == STRIP && before % 2u == 1u) positions.xy = positions.yx;
        if (MODE == FAN) positions.x = runStart;
        emit(vertices, positions);
        if (MODE == LINE_LOOP && before >= 1u && (at + 1u == count || isRestart(at + 1u))) {
            emit(2u, uvec3(0u, at, runStart));
        }
    }
}

void main() {
    bool isIndexed = INDEX_BYTES != 0u;
    first = isIndexed ? min(ARGUMENT(2u), MOST) : 0u;
    count = min(ARGUMENT(0u), MOST - first);
    uint self = gl_LocalInvocationIndex, share = (count + INVOCATIONS - 1u) / INVOCATIONS;
    uint begin = min(self * share, count), end = min(begin + share, count), runStart = 0u;

    for (uint at = begin; at < end; at++) {
        if (isRestart(at)) runStart = at + 1u;
    }
    lastRunStarts[self] = runStart;
    barrier();

    runStart = 0u;
    for (uint other = 0u; other < self; other++) runStart = max(runStart, lastRunStarts[other]);
    next = 0u;
    writes = false;
    spellOut(begin, end, runStart);
    lengths[self] = next;
    barrier();

    next = ARGUMENT_WORDS;
    for (uint other = 0u; other < self; other++) next += lengths[other];
    writes = true;
    spellOut(begin, end, runStart);

    if (self == INVOCATIONS - 1u) {
        result[0] = next - ARGUMENT_WORDS;
        result[1] = ARGUMENT(1u);
        result[2] = ARGUMENT_WORDS;
        result[3] = isIndexed ? ARGUMENT(3u) : ARGUMENT(2u);
        result[4] = isIndexed ? ARGUMENT(4u) : ARGUMENT(3u);
    }
}
