#pragma once
struct Light { vec3 direction; float power; };
vec3 shine(Light light) { return light.direction * light.power; }
