/* A PKCS#11 module that passes calls on to SoftHSM, and adds a behaviour of some real token.
 *
 * SOFTHSM2_MODULE is the library behind it, and TOKEN_QUIRK names the behaviour.
 * The calls that open and close things are listed in the file calls.log.
 */
#include <dlfcn.h>
#include <p11-kit/pkcs11.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FOREIGN_SLOT 0xFFFFFFF0UL

static CK_FUNCTION_LIST *real, wrapper;
static CK_SLOT_ID open_slot;
static CK_SESSION_HANDLE digest_session;
static CK_MECHANISM_TYPE mechanism_in_use;
static CK_UTF8CHAR early_pin[64];
static CK_ULONG early_pin_length;
static int logged_in;

static int quirk(const char *name) {
    const char *chosen = getenv("TOKEN_QUIRK");
    return chosen && strcmp(chosen, name) == 0;
}

static void note(const char *call) {
    FILE *log = fopen("calls.log", "a");
    if (!log) abort();
    fprintf(log, "%s\n", call);
    fclose(log);
}

/* It outlives C_Finalize, so unloading the module crashes the process. */
static void *run_forever(void *unused) {
    for (;;) sched_yield();
    return unused;
}

static CK_RV initialize(void *arguments) {
    pthread_t thread;
    note("initialize");
    CK_RV rv = real->C_Initialize(arguments);
    if (quirk("thread") && pthread_create(&thread, NULL, run_forever, NULL) != 0) abort();
    return rv == CKR_OK && quirk("already-initialized") ? CKR_CRYPTOKI_ALREADY_INITIALIZED : rv;
}

static CK_RV finalize(void *reserved) {
    note("finalize");
    return real->C_Finalize(reserved);
}

static CK_RV get_slot_list(CK_BBOOL with_token, CK_SLOT_ID *slots, CK_ULONG *count) {
    if (!quirk("foreign-card")) return real->C_GetSlotList(with_token, slots, count);
    if (slots) {
        *slots++ = FOREIGN_SLOT;
        --*count;
    }
    CK_RV rv = real->C_GetSlotList(with_token, slots, count);
    ++*count;
    return rv;
}

static CK_RV get_token_info(CK_SLOT_ID slot, CK_TOKEN_INFO *info) {
    if (slot == FOREIGN_SLOT) return CKR_TOKEN_NOT_RECOGNIZED;
    CK_RV rv = real->C_GetTokenInfo(slot, info);
    if (quirk("no-login-flag")) info->flags &= ~CKF_LOGIN_REQUIRED;
    return rv;
}

static CK_RV open_session(CK_SLOT_ID slot, CK_FLAGS flags, void *application, CK_NOTIFY notify,
                          CK_SESSION_HANDLE *session) {
    if (quirk("read-write-only") && !(flags & CKF_RW_SESSION)) return CKR_FUNCTION_FAILED;
    note("open");
    open_slot = slot;
    return real->C_OpenSession(slot, flags, application, notify, session);
}

static CK_RV close_session(CK_SESSION_HANDLE session) {
    note("close");
    return real->C_CloseSession(session);
}

static CK_RV login(CK_SESSION_HANDLE session, CK_USER_TYPE user, CK_UTF8CHAR *pin, CK_ULONG length) {
    int for_signature = user == CKU_CONTEXT_SPECIFIC;
    note(for_signature ? "signature-login" : "login");
    if (for_signature && quirk("second-pin")) return CKR_PIN_INCORRECT;
    if (for_signature && quirk("early-login") && length <= sizeof early_pin) {
        memcpy(early_pin, pin, length);
        early_pin_length = length;
        return CKR_OK;
    }
    CK_RV rv = real->C_Login(session, user, pin, length);
    logged_in |= rv == CKR_OK;
    return rv == CKR_OK && quirk("already-logged-in") ? CKR_USER_ALREADY_LOGGED_IN : rv;
}

static CK_RV find_objects(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE *objects, CK_ULONG room,
                          CK_ULONG *count) {
    CK_RV rv = real->C_FindObjects(session, objects, room, count);
    if (quirk("hidden-objects") && !logged_in) *count = 0;
    return rv;
}

/* SoftHSM 2.6 has no CKM_ECDSA_SHA256. The quirk makes it from a digest and CKM_ECDSA. */
static CK_RV sign_init(CK_SESSION_HANDLE session, CK_MECHANISM *mechanism, CK_OBJECT_HANDLE key) {
    CK_MECHANISM sha256 = {CKM_SHA256, NULL, 0}, ecdsa = {CKM_ECDSA, NULL, 0};
    mechanism_in_use = mechanism->mechanism;
    if (mechanism_in_use == CKM_ECDSA_SHA256) {
        if (!quirk("hashing-ecdsa")) return CKR_MECHANISM_INVALID;
        real->C_OpenSession(open_slot, CKF_SERIAL_SESSION, NULL, NULL, &digest_session);
        real->C_DigestInit(digest_session, &sha256);
        mechanism = &ecdsa;
    }
    CK_RV rv = real->C_SignInit(session, mechanism, key);
    if (rv != CKR_OK || early_pin_length == 0) return rv;
    return real->C_Login(session, CKU_CONTEXT_SPECIFIC, early_pin, early_pin_length);
}

static CK_RV sign(CK_SESSION_HANDLE session, CK_BYTE *data, CK_ULONG length, CK_BYTE *signature,
                  CK_ULONG *size) {
    CK_RV rv = real->C_Sign(session, data, length, signature, size);
    /* An ECDSA signature is two numbers of the curve's size. */
    int is_long = rv == CKR_OK && mechanism_in_use == CKM_ECDSA && length > *size / 2;
    return is_long && quirk("no-truncation") ? CKR_DATA_LEN_RANGE : rv;
}

static CK_RV sign_update(CK_SESSION_HANDLE session, CK_BYTE *data, CK_ULONG length) {
    if (mechanism_in_use != CKM_ECDSA_SHA256) return real->C_SignUpdate(session, data, length);
    return real->C_DigestUpdate(digest_session, data, length);
}

static CK_RV sign_final(CK_SESSION_HANDLE session, CK_BYTE *signature, CK_ULONG *size) {
    CK_BYTE digest[32] = {0};
    CK_ULONG length = sizeof digest;
    if (mechanism_in_use != CKM_ECDSA_SHA256) return real->C_SignFinal(session, signature, size);
    if (signature) real->C_DigestFinal(digest_session, digest, &length);
    return real->C_Sign(session, digest, length, signature, size);
}

CK_RV C_GetFunctionList(CK_FUNCTION_LIST **list) {
    void *library = dlopen(getenv("SOFTHSM2_MODULE"), RTLD_NOW | RTLD_LOCAL);
    CK_C_GetFunctionList get = library ? (CK_C_GetFunctionList)dlsym(library, "C_GetFunctionList") : NULL;
    if (!get || get(&real) != CKR_OK) return CKR_GENERAL_ERROR;
    wrapper = *real;
    wrapper.C_Initialize = initialize;
    wrapper.C_Finalize = finalize;
    wrapper.C_GetSlotList = get_slot_list;
    wrapper.C_GetTokenInfo = get_token_info;
    wrapper.C_OpenSession = open_session;
    wrapper.C_CloseSession = close_session;
    wrapper.C_Login = login;
    wrapper.C_FindObjects = find_objects;
    wrapper.C_SignInit = sign_init;
    wrapper.C_Sign = sign;
    wrapper.C_SignUpdate = sign_update;
    wrapper.C_SignFinal = sign_final;
    *list = &wrapper;
    return CKR_OK;
}
