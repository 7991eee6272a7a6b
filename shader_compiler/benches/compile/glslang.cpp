// Prints the mean processor time, in microseconds, that glslang takes to turn standard input into unoptimized SPIR-V.
// The first argument is the stage. A first run is not timed, which leaves out start-up and the tables of built-ins.

#include <glslang/Public/ResourceLimits.h>
#include <glslang/Public/ShaderLang.h>
#include <glslang/SPIRV/GlslangToSpv.h>

#include <ctime>
#include <iostream>
#include <iterator>
#include <string>
#include <vector>

static bool translate(const char *source, EShLanguage stage) {
    const EShMessages rules = EShMessages(EShMsgSpvRules | EShMsgVulkanRules);
    glslang::TShader shader(stage);
    glslang::TProgram program;
    shader.setStrings(&source, 1);
    shader.setEnvInput(glslang::EShSourceGlsl, stage, glslang::EShClientVulkan, 100);
    shader.setEnvClient(glslang::EShClientVulkan, glslang::EShTargetVulkan_1_0);
    shader.setEnvTarget(glslang::EShTargetSpv, glslang::EShTargetSpv_1_0);
    program.addShader(&shader);
    if (!shader.parse(GetDefaultResources(), 100, false, rules) || !program.link(rules)) {
        std::cerr << shader.getInfoLog() << program.getInfoLog();
        return false;
    }
    std::vector<unsigned> words;
    glslang::GlslangToSpv(*program.getIntermediate(stage), words);
    return !words.empty();
}

int main(int count, char **arguments) {
    const std::string name = count > 1 ? arguments[1] : "";
    const EShLanguage stage = name == "vertex" ? EShLangVertex : name == "fragment" ? EShLangFragment : EShLangCompute;
    const std::string source(std::istreambuf_iterator<char>(std::cin), {});
    glslang::InitializeProcess();
    if (!translate(source.c_str(), stage)) return 1;
    const std::clock_t start = std::clock();
    int runs = 0;
    for (; std::clock() - start < CLOCKS_PER_SEC / 20; runs++) translate(source.c_str(), stage);
    std::cout << 1e6 * (std::clock() - start) / CLOCKS_PER_SEC / runs;
}
