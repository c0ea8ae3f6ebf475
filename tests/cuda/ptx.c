/* Usage: ptx ARCHITECTURE < kernels.cu
 * Prints the PTX that NVRTC makes of a source, for ptxas to judge. */
#include <nvrtc.h>
#include <stdio.h>

static char text[1 << 22];

int main(int argc, char **argv)
{
    char architecture[64];
    const char *options[] = {architecture};
    nvrtcProgram program;
    size_t log_size, ptx_size;

    if (argc != 2 || fread(text, 1, sizeof text - 1, stdin) == 0 ||
        nvrtcCreateProgram(&program, text, "stdin", 0, NULL, NULL) != NVRTC_SUCCESS) {
        fputs("usage: ptx ARCHITECTURE < kernels.cu\n", stderr);
        return 2;
    }
    snprintf(architecture, sizeof architecture, "--gpu-architecture=compute_%s", argv[1]);
    nvrtcResult result = nvrtcCompileProgram(program, 1, options);

    nvrtcGetProgramLogSize(program, &log_size);
    if (log_size > 1 && log_size <= sizeof text) {
        nvrtcGetProgramLog(program, text);
        fputs(text, stderr);
    }
    if (result || nvrtcGetPTXSize(program, &ptx_size) || ptx_size > sizeof text) {
        return 1;
    }
    return nvrtcGetPTX(program, text) || fputs(text, stdout) == EOF;
}
