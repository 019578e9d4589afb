// Validates chains with Mbed TLS, for polc trial.
//
// Each line of the file named by the argument holds a folder and the OID of a purpose. Each line
// of the output is "accepted", "unsupported", or "rejected" and a reason.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <mbedtls/error.h>
#include <mbedtls/oid.h>
#include <mbedtls/x509_crt.h>
#if defined(MBEDTLS_USE_PSA_CRYPTO)
#include <psa/crypto.h>
#endif

static const char *usage_of(const char *purpose) {
    if (strcmp(purpose, "1.3.6.1.5.5.7.3.1") == 0) return MBEDTLS_OID_SERVER_AUTH;
    if (strcmp(purpose, "1.3.6.1.5.5.7.3.2") == 0) return MBEDTLS_OID_CLIENT_AUTH;
    if (strcmp(purpose, "1.3.6.1.5.5.7.3.3") == 0) return MBEDTLS_OID_CODE_SIGNING;
    if (strcmp(purpose, "1.3.6.1.5.5.7.3.4") == 0) return MBEDTLS_OID_EMAIL_PROTECTION;
    return NULL;
}

// Adds a file's certificates to the list. As in a TLS handshake, one that cannot be read is fatal.
static int load(mbedtls_x509_crt *list, const char *folder, const char *name) {
    char path[128], why[256] = "a certificate cannot be parsed";
    snprintf(path, sizeof path, "%s/%s", folder, name);
    int status = mbedtls_x509_crt_parse_file(list, path);
    if (status == MBEDTLS_ERR_PK_FILE_IO_ERROR) {
        perror(path);
        exit(1);
    }
    if (status < 0) mbedtls_strerror(status, why, sizeof why);
    if (status != 0) printf("rejected cannot load %s: %s\n", name, why);
    return status == 0;
}

static void verify(mbedtls_x509_crt *path, mbedtls_x509_crt *root, const char *usage) {
    uint32_t faults = 0;
    char why[1024] = "";
    int status = mbedtls_x509_crt_verify(path, root, NULL, NULL, &faults, NULL, NULL);
    if (status == MBEDTLS_ERR_X509_CERT_VERIFY_FAILED) {
        mbedtls_x509_crt_verify_info(why, sizeof why, "", faults);
        printf("rejected %.*s\n", (int)strcspn(why, "\n"), why);
    } else if (status != 0) {
        mbedtls_strerror(status, why, sizeof why);
        printf("rejected %s\n", why);
    } else if (mbedtls_x509_crt_check_extended_key_usage(path, usage, strlen(usage)) != 0) {
        puts("rejected the extended key usage does not have the purpose");
    } else {
        puts("accepted");
    }
}

int main(int count, char **arguments) {
    char folder[64], purpose[1024];
    FILE *cases = count == 2 ? fopen(arguments[1], "r") : NULL;
    if (cases == NULL) {
        fputs("cannot read the list of chains\n", stderr);
        return 1;
    }
#if defined(MBEDTLS_USE_PSA_CRYPTO)
    if (psa_crypto_init() != PSA_SUCCESS) return 1;
#endif
    while (fscanf(cases, "%63s %1023s", folder, purpose) == 2) {
        const char *usage = usage_of(purpose);
        mbedtls_x509_crt root, path;
        mbedtls_x509_crt_init(&root);
        mbedtls_x509_crt_init(&path);
        if (usage == NULL) {
            puts("unsupported");
        } else if (load(&root, folder, "root.pem") && load(&path, folder, "leaf.pem") &&
                   load(&path, folder, "chain.pem")) {
            verify(&path, &root, usage);
        }
        fflush(stdout);
        mbedtls_x509_crt_free(&root);
        mbedtls_x509_crt_free(&path);
    }
    return fclose(cases) != 0;
}
