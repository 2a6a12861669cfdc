#include "kept.h"

#include <stddef.h>
#include <string.h>

#include "arithmetic.h"
#include "config.h"

/* The linker puts them after all other variables, clear of the bootloaders' buffers at the bottom
 * of RAM and of their stacks at the top. While one is being changed the other is whole. */
struct kept kept UNINITIALISED;
static volatile struct kept spare UNINITIALISED;

static uint32_t checksum(void)
{
    /* It begins anew with each flash, and so that RAM full of zeros or of ones is not sound. */
    return crc32_bytes(CONFIG_SEED % UINT32_MAX, &kept, offsetof(struct kept, check));
}

void kept_save(void)
{
    kept.check = checksum();
    __asm__ volatile("" ::: "memory");
    spare = kept;
}

bool kept_restore(bool may_have_survived)
{
    if (kept.check != checksum())
        kept = spare;
    if (may_have_survived && kept.check == checksum())
        return true;
    memset(&kept, 0, sizeof kept);
    return false;
}
