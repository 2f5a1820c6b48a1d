/* Workspaces decode without allocating, also in a child of a process whose pool has run.
 * It counts allocations by standing in front of glibc's allocator. */
#define _POSIX_C_SOURCE 200809L
#include <assert.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bdlrpc.h"

#define OK(call) assert((call) == BDLRPC_STATUS_OK)

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);

static _Thread_local volatile size_t allocations;

void *malloc(size_t size) { return allocations++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return allocations++, __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { return allocations++, __libc_realloc(old, size); }
int posix_memalign(void **out, size_t alignment, size_t size) {
    return allocations++, !(*out = __libc_memalign(alignment, size));
}

/* About one word in fifty needs the rescue. */
enum { M = 61, N = 20, K = 10, D = 4, RANK = 3, WORDS = 2000, ROW = M * WORDS / 8 };

static uint64_t received[WORDS * N], corrected[WORDS * N], words[WORDS * N];
static int32_t expected[WORDS], outcomes[WORDS];
static uint8_t planes[N][ROW], *rows[N];

static void decode_quietly(BdlrpcWorkspace *workspace, BdlrpcPlaneWorkspace *plane_workspace) {
    size_t before = allocations;
    OK(bdlrpc_workspace_decode(workspace, words, WORDS * N, outcomes, WORDS));
    assert(!memcmp(words, corrected, sizeof words) && !memcmp(outcomes, expected, sizeof outcomes));
    memset(outcomes, 0, sizeof outcomes);
    OK(bdlrpc_plane_workspace_decode(plane_workspace, rows, N, ROW, outcomes, WORDS));
    assert(!memcmp(outcomes, expected, sizeof outcomes));
    assert(allocations == before);
}

int main(void) {
    BdlrpcCode *code;
    BdlrpcDecoder *decoder;
    BdlrpcWorkspace *workspace;
    BdlrpcPlaneWorkspace *plane_workspace;
    OK(bdlrpc_code_draw(M, N, K, D, 1, &code));
    OK(bdlrpc_decoder_new(code, NULL, RANK, &decoder));
    assert(bdlrpc_workspace_new(decoder, SIZE_MAX, &workspace) == BDLRPC_STATUS_BAD_LENGTH && !workspace);
    size_t before = allocations;
    OK(bdlrpc_workspace_new(decoder, WORDS, &workspace));
    OK(bdlrpc_plane_workspace_new(decoder, WORDS, &plane_workspace));
    assert(allocations > before);

    OK(bdlrpc_corrupt(code, RANK, 1, received, WORDS * N));
    memcpy(words, received, sizeof words);
    memcpy(corrected, received, sizeof words);
    OK(bdlrpc_decode(decoder, corrected, WORDS * N, expected, WORDS));
    assert(expected[0] == RANK);
    for (size_t i = 0; i < N; i++) rows[i] = planes[i];
    OK(bdlrpc_planes_from_words(code, received, WORDS * N, rows, N, ROW));
    bdlrpc_decoder_free(decoder);

    pid_t child = fork();
    if (child == 0) alarm(60);
    decode_quietly(workspace, plane_workspace);
    if (child == 0) _exit(0);
    int status;
    assert(waitpid(child, &status, 0) == child && status == 0);
    OK(bdlrpc_planes_to_words(code, rows, N, ROW, words, WORDS * N));
    assert(!memcmp(words, corrected, sizeof words));

    static int32_t more[WORDS + 1];
    assert(bdlrpc_workspace_decode(workspace, words, WORDS * N, more, WORDS + 1) == BDLRPC_STATUS_BAD_LENGTH);
    assert(strstr(bdlrpc_last_error(), "made for 2000 words"));
    assert(bdlrpc_workspace_decode(NULL, words, N, outcomes, 1) == BDLRPC_STATUS_BAD_POINTER);
    rows[1] = rows[0];
    assert(bdlrpc_plane_workspace_decode(plane_workspace, rows, N, ROW, outcomes, 8) == BDLRPC_STATUS_BAD_POINTER);

    bdlrpc_plane_workspace_free(plane_workspace);
    bdlrpc_workspace_free(workspace);
    bdlrpc_code_free(code);
    return 0;
}
