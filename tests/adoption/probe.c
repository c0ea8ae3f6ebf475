/* Prints what the shim's probe finds, for the headers that both were compiled with. */
#include <stdio.h>

#include "shim.h"

int main(void)
{
    lowsync_runtime_start();
    const char *part = lowsync_probe_layouts();
    part = part ? part : lowsync_probe_running_layouts();
    printf("Differs: %s\n", part ? part : "nothing");
    lowsync_runtime_stop(true);
    return 0;
}
