/* What the tests need from another Windows program.
 *
 * fixture import PFX DER user|machine STORE
 *     Adds the PFX file, whose password is "test", and a certificate without a key to STORE.
 * fixture hold FILE
 *     Keeps FILE open for reading until stdin ends. */
#include <windows.h>
#include <wincrypt.h>
#include <stdio.h>
#include <string.h>

static int fail(const char *step)
{
    fprintf(stderr, "%s failed: 0x%08lx\n", step, GetLastError());
    return 1;
}

/* The bytes last until the next call. */
static CRYPT_DATA_BLOB read_file(const char *path)
{
    static BYTE bytes[1 << 16];
    FILE *file = fopen(path, "rb");
    return (CRYPT_DATA_BLOB){file ? fread(bytes, 1, sizeof bytes, file) : 0, bytes};
}

/* Wine imports a key for a CSP that has no SHA-2. Its AES provider opens the same containers. */
static BOOL use_aes_provider(PCCERT_CONTEXT certificate)
{
    static CRYPT_KEY_PROV_INFO info[64];
    DWORD size = sizeof info;
    if (!CertGetCertificateContextProperty(certificate, CERT_KEY_PROV_INFO_PROP_ID, info, &size))
        return FALSE;
    info->pwszProvName = MS_ENH_RSA_AES_PROV_W;
    info->dwProvType = PROV_RSA_AES;
    info->dwKeySpec = AT_KEYEXCHANGE;
    return CertSetCertificateContextProperty(certificate, CERT_KEY_PROV_INFO_PROP_ID, 0, info);
}

static int import(const char *pfx_path, const char *der_path, const char *location, const char *name)
{
    CRYPT_DATA_BLOB pfx = read_file(pfx_path);
    HCERTSTORE source = PFXImportCertStore(&pfx, L"test", CRYPT_USER_KEYSET);
    if (!source)
        return fail("PFXImportCertStore");

    DWORD flags = strcmp(location, "user") ? CERT_SYSTEM_STORE_LOCAL_MACHINE : CERT_SYSTEM_STORE_CURRENT_USER;
    HCERTSTORE store = CertOpenStore(CERT_STORE_PROV_SYSTEM_A, 0, 0, flags, name);
    if (!store)
        return fail("CertOpenStore");
    PCCERT_CONTEXT certificate = CertEnumCertificatesInStore(source, NULL);
    if (!certificate || !use_aes_provider(certificate))
        return fail("Choosing the provider");
    if (!CertAddCertificateContextToStore(store, certificate, CERT_STORE_ADD_NEW, NULL))
        return fail("CertAddCertificateContextToStore");
    CRYPT_DATA_BLOB der = read_file(der_path);
    if (!CertAddEncodedCertificateToStore(store, X509_ASN_ENCODING, der.pbData, der.cbData, CERT_STORE_ADD_NEW, NULL))
        return fail("CertAddEncodedCertificateToStore");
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
    if (count == 6 && !strcmp(arguments[1], "import"))
        return import(arguments[2], arguments[3], arguments[4], arguments[5]);
    if (count == 3 && !strcmp(arguments[1], "hold"))
        return hold(arguments[2]);
    return 2;
}
