#version 120
#define JOIN(a, b) a ## b
uniform float gain = 2;
uniform vec2 offsets[];
varying vec4 gl_TexCoord[2];
centroid varying mat2x3 frame;
uniform sampler1D ramp;
uniform sampler2DRect lookup;
float seed = gain * 0.5f;

float noise(float x) { return fract(sin(x) * 43758.5); }
float step(float x) { return x * 3; }

void main() {
    float weights[];
    weights[2] = step(noise(seed));
    vec3 normal = normalize(gl_NormalMatrix * JOIN(gl_, Normal));
    gl_LightSourceParameters light = gl_LightSource[1];
    gl_FrontColor = gl_FrontMaterial.diffuse * light.diffuse * max(dot(normal, light.position.xyz), 0);
    gl_BackColor = texture1DLod(ramp, weights[2], 0) + texture2DRect(lookup, offsets[3]);
    gl_TexCoord[1] = gl_TextureMatrix[0] * gl_MultiTexCoord0;
    frame = mat2x3(gl_ModelViewMatrix);
    gl_FogFragCoord = gl_Fog.scale * length(gl_ModelViewMatrix * gl_Vertex);
    gl_Position = ftransform();
}
