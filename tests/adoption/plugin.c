/* Runs programs from privately opened libraries, as Python runs modules that use hypre.
 *
 * Usage: plugin LIBRARY[,LIBRARY...] ARGUMENT...
 */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv)
{
    int status = 0;
    for (char *rest = argv[1], *name; !status && (name = strsep(&rest, ","));) {
        void *library = dlopen(name, RTLD_NOW | RTLD_LOCAL);
        if (!library) {
            fprintf(stderr, "%s\n", dlerror());
            return 1;
        }
        int (*run)(int, char **) = (int (*)(int, char **))dlsym(library, "main");
        status = run(argc - 1, argv + 1);
    }
    return status;
}
