/* Preloaded, it gives OpenSSL the test's own folder of certificates in place of the system's. */
#include <dlfcn.h>
#include <stdlib.h>

int load_test_folder(void *store, const char *folder) __asm__("X509_STORE_load_path");

int load_test_folder(void *store, const char *folder)
{
    (void)folder;
    int (*load)(void *, const char *) = NULL;
    *(void **)&load = dlsym(RTLD_NEXT, "X509_STORE_load_path");
    return load(store, getenv("SYSTEM_CERTIFICATES"));
}
