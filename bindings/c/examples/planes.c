/* Protects 16 buffers with 16 more, flips bits in them, and decodes them where they lie. */
#include <stdio.h>
#include <string.h>

#include "bdlrpc.h"

enum { M = 37, N = 32, K = 16, WORDS = 800, ROW_BYTES = M * WORDS / 8 };

int main(void) {
    static uint8_t buffers[N][ROW_BYTES], sent[N][ROW_BYTES];
    static int32_t outcomes[WORDS];
    uint8_t *rows[N];
    size_t positions[K];
    for (size_t i = 0; i < N; i++) rows[i] = buffers[i];

    BdlrpcCode *code = NULL;
    BdlrpcDecoder *decoder = NULL;
    bool error = bdlrpc_code_draw_random_alpha(M, N, K, 2, 1, &code)
        || bdlrpc_decoder_new(code, NULL, BDLRPC_SAFE_RANK, &decoder)
        || bdlrpc_code_message_positions(code, positions, K);
    for (size_t i = 0; i < K && !error; i++) memset(rows[positions[i]], 'a' + i, ROW_BYTES);
    error = error || bdlrpc_encode_planes(code, rows, N, ROW_BYTES);
    memcpy(sent, buffers, sizeof sent);

    for (size_t i = 0; i < 300; i++) buffers[i % N][i * 97 % ROW_BYTES] ^= 1 << i % 8;
    error = error || bdlrpc_decode_planes(decoder, rows, N, ROW_BYTES, outcomes, WORDS);
    bdlrpc_decoder_free(decoder);
    bdlrpc_code_free(code);
    if (error) {
        fprintf(stderr, "error: %s\n", bdlrpc_last_error());
        return 2;
    }

    int corrected = 0, failed = 0;
    for (size_t i = 0; i < WORDS; i++) {
        corrected += outcomes[i] > 0;
        failed += outcomes[i] == BDLRPC_FAILED;
    }
    printf("%d words corrected, %d reported as failures\n", corrected, failed);
    return memcmp(sent, buffers, sizeof sent) != 0;
}
