/* What the tests need from another Windows program:
 *   fixture import FILE user|machine STORE   makes STORE hold the PFX file, whose password is "test"
 *   fixture hold FILE                        keeps FILE open for reading until stdin ends */
#include <windows.h>
#include <wincrypt.h>
#include <stdio.h>
#include <string.h>

static int fail(const char *step)
{
    fprintf(stderr, "%s failed: 0x%08lx\n", step, GetLastError());
    return 1;
}

static int import(const char *path, const char *location, const char *name)
{
    static BYTE bytes[1 << 16];
    FILE *file = fopen(path, "rb");
    if (!file)
        return fail("fopen");
    CRYPT_DATA_BLOB pfx = {fread(bytes, 1, sizeof bytes, file), bytes};
    HCERTSTORE source = PFXImportCertStore(&pfx, L"test", CRYPT_USER_KEYSET);
    if (!source)
        return fail("PFXImportCertStore");

    DWORD flags = strcmp(location, "user") ? CERT_SYSTEM_STORE_LOCAL_MACHINE : CERT_SYSTEM_STORE_CURRENT_USER;
    HCERTSTORE store = CertOpenStore(CERT_STORE_PROV_SYSTEM_A, 0, 0, flags, name);
    if (!store)
        return fail("CertOpenStore");
    PCCERT_CONTEXT certificate;
    while ((certificate = CertEnumCertificatesInStore(store, NULL)))
        if (!CertDeleteCertificateFromStore(certificate))
            return fail("CertDeleteCertificateFromStore");
    while ((certificate = CertEnumCertificatesInStore(source, certificate)))
        if (!CertAddCertificateContextToStore(store, certificate, CERT_STORE_ADD_REPLACE_EXISTING, NULL))
            return fail("CertAddCertificateContextToStore");
    CertCloseStore(store, 0);
    return 0;
}

static int hold(const char *path)
{
    if (CreateFileA(path, GENERIC_READ, FILE_SHARE_READ, NULL, OPEN_EXISTING, 0, NULL) == INVALID_HANDLE_VALUE)
        return fail("CreateFile");
    puts("open");
    fflush(stdout);
    while (getchar() != EOF) {}
    return 0;
}

int main(int count, char **arguments)
{
    if (count == 5 && !strcmp(arguments[1], "import"))
        return import(arguments[2], arguments[3], arguments[4]);
    if (count == 3 && !strcmp(arguments[1], "hold"))
        return hold(arguments[2]);
    return 2;
}
