/* Encodes a batch, damages every word, and decodes it in place. */
#include <stdio.h>
#include <string.h>

#include "bdlrpc.h"

enum { WORDS = 500, N = 32, K = 16 };

int main(void) {
    static uint64_t messages[WORDS * K], words[WORDS * N], decoded[WORDS * K];
    static int32_t outcomes[WORDS];
    for (size_t i = 0; i < WORDS * K; i++) messages[i] = i;

    BdlrpcCode *code = NULL;
    BdlrpcDecoder *decoder = NULL;
    bool error = bdlrpc_code_draw(37, N, K, 2, 1, &code)
        || bdlrpc_decoder_new(code, NULL, BDLRPC_SAFE_RANK, &decoder)
        || bdlrpc_encode(code, messages, WORDS * K, words, WORDS * N)
        || bdlrpc_corrupt(code, 5, 42, words, WORDS * N)
        || bdlrpc_decode(decoder, words, WORDS * N, outcomes, WORDS)
        || bdlrpc_extract(code, words, WORDS * N, decoded, WORDS * K);
    bdlrpc_decoder_free(decoder);
    bdlrpc_code_free(code);
    if (error) {
        fprintf(stderr, "error: %s\n", bdlrpc_last_error());
        return 2;
    }

    int intact = 0, failed = 0;
    for (size_t i = 0; i < WORDS; i++) {
        intact += memcmp(&decoded[i * K], &messages[i * K], K * sizeof *decoded) == 0;
        failed += outcomes[i] == BDLRPC_FAILED;
    }
    printf("%d messages recovered, %d reported as failures\n", intact, failed);
    return intact + failed != WORDS;
}
