/* Each kind of misuse gives its status and a message. The argument is the paper's code file. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "bdlrpc.h"

#define REFUSED(call, status, cause) \
    assert((call) == BDLRPC_STATUS_##status && strstr(bdlrpc_last_error(), cause))

static void count_losses(void *losses, uint64_t offset, const uint8_t *bytes, uint64_t length) {
    *(int *)losses += bytes == NULL && offset == 0 && length == BDLRPC_UNKNOWN;
}

static void batches(const BdlrpcCode *code) {
    uint64_t words[64] = {0};
    int32_t outcomes[2];
    BdlrpcDecoder *decoder;
    REFUSED(bdlrpc_decoder_new(code, "fastest", 5, &decoder), BAD_INPUT, "fastest");
    assert(bdlrpc_decoder_new(code, "successive", 1, &decoder) == BDLRPC_STATUS_OK);
    assert(bdlrpc_decode(decoder, NULL, 0, NULL, 0) == BDLRPC_STATUS_OK);
    REFUSED(bdlrpc_decode(NULL, words, 64, outcomes, 2), BAD_POINTER, "decoder");
    REFUSED(bdlrpc_decode(decoder, NULL, 64, outcomes, 2), BAD_POINTER, "words");
    REFUSED(bdlrpc_decode(decoder, words, 63, outcomes, 2), BAD_LENGTH, "multiple of 32");
    REFUSED(bdlrpc_decode(decoder, words, 64, outcomes, 1), BAD_LENGTH, "outcomes");
    REFUSED(bdlrpc_corrupt(code, 1, 0, words, SIZE_MAX), BAD_LENGTH, "too long");
    REFUSED(bdlrpc_encode(code, words + 8, 16, words, 32), BAD_POINTER, "overlap");

    words[3] = 0x1234;
    words[40] = UINT64_MAX;
    REFUSED(bdlrpc_decode(decoder, words, 64, outcomes, 2), BAD_INPUT, "symbol 8 of word 1");
    assert(outcomes[0] == 1 && words[3] == 0 && outcomes[1] == BDLRPC_FAILED);
    bdlrpc_decoder_free(decoder);
}

static void packets(const BdlrpcCode *code) {
    BdlrpcCode *other;
    BdlrpcSender *sender;
    BdlrpcReceiver *receiver;
    BdlrpcSenderState state;
    uint8_t packet[1500] = {0};
    size_t size;
    int losses = 0;
    bool finished;
    assert(!bdlrpc_net_preset("robust", &other) && !bdlrpc_receiver_new(other, 1, &receiver));
    assert(!bdlrpc_sender_new(code, 1, BDLRPC_UNKNOWN, 0, &sender));
    assert(!bdlrpc_sender_load(sender, NULL, 0, &size) && !bdlrpc_sender_state(sender, &state));
    REFUSED(bdlrpc_sender_emit(sender, packet, 99, &size), BAD_LENGTH, "packet");
    assert(!bdlrpc_sender_emit(sender, packet, 1500, &size) && size == state.packet_size && state.finished);

    REFUSED(bdlrpc_receiver_push(receiver, packet, size, NULL, NULL), BAD_POINTER, "deliver");
    REFUSED(bdlrpc_receiver_push(receiver, packet, 9, count_losses, &losses), BAD_PACKET, "damaged");
    REFUSED(bdlrpc_receiver_push(receiver, packet, size, count_losses, &losses), FOREIGN_PACKET, "code");
    assert(!bdlrpc_receiver_is_finished(receiver, &finished) && !finished);
    assert(!bdlrpc_receiver_finish(receiver, count_losses, &losses) && losses == 1);
    REFUSED(bdlrpc_receiver_flush(receiver, count_losses, &losses), BAD_INPUT, "finished");
    bdlrpc_receiver_free(receiver);
    bdlrpc_sender_free(sender);
    bdlrpc_code_free(other);
}

int main(int count, char **arguments) {
    BdlrpcCode *code;
    BdlrpcSizes sizes;
    REFUSED(bdlrpc_code_draw(37, 32, 30, 2, 0, &code), BAD_INPUT, "unique decoding");
    REFUSED(bdlrpc_code_draw(37, 32, 16, 2, 0, NULL), BAD_POINTER, "out");
    REFUSED(bdlrpc_code_from_json("{", &code), BAD_INPUT, "code file");
    REFUSED(bdlrpc_code_load("no-such-file.json", &code), IO, "no-such-file.json");
    assert(code == NULL);
    bdlrpc_code_free(code);

    assert(count == 2 && !bdlrpc_code_load(arguments[1], &code) && !bdlrpc_code_sizes(code, &sizes));
    assert(sizes.m == 37 && sizes.n == 32 && sizes.limbs == 1);
    batches(code);
    packets(code);
    bdlrpc_code_free(code);
    puts("every misuse was refused");
    return 0;
}
