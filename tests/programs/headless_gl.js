// Draws with the npm package `gl`, in WebGL 1 and 2, once the drop-in has replaced its copy of ANGLE.

const assert = require("node:assert");
const createContext = require("gl");

for (const createWebGL2Context of [false, true]) {
  const gl = createContext(8, 8, {createWebGL2Context});
  const program = gl.createProgram();
  for (const [stage, source] of [
    [gl.VERTEX_SHADER, "attribute vec4 position; void main() { gl_Position = position; }"],
    [gl.FRAGMENT_SHADER, "void main() { gl_FragColor = vec4(0, 1, 0, 1); }"],
  ]) {
    const shader = gl.createShader(stage);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
  gl.bufferData(gl.ARRAY_BUFFER, new Float32Array([-1, -1, 3, -1, -1, 3]), gl.STATIC_DRAW);
  gl.vertexAttribPointer(0, 2, gl.FLOAT, false, 0, 0);
  gl.enableVertexAttribArray(0);
  gl.drawArrays(gl.TRIANGLES, 0, 3);
  const pixel = new Uint8Array(4);
  gl.readPixels(4, 4, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
  assert.deepStrictEqual([...pixel, gl.getError()], [0, 255, 0, 255, gl.NO_ERROR]);
  console.log(`gl draws, with ${gl.getSupportedExtensions().length} extensions`);
}
// The package does not let on which renderer it has.
assert(process.report.getReport().sharedObjects.some(path => path.endsWith("libtachylite.so")));
