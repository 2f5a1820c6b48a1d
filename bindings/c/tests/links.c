/* Live streams, feedback, deadlines and batches. */
#undef NDEBUG
#include <assert.h>
#include <string.h>

#include "bdlrpc.h"

#define OK(call) assert((call) == BDLRPC_STATUS_OK)

enum { K = 16, PACKET = 1452, CAPACITY = 22520 };

typedef struct {
    uint8_t data[3 * CAPACITY];
    size_t length;
    uint64_t lost, new_stream;
} Heard;

static void deliver(void *context, uint64_t offset, const uint8_t *bytes, uint64_t length) {
    Heard *heard = context;
    if (bytes != NULL) {
        memcpy(heard->data + heard->length, bytes, length);
        heard->length += length;
    } else if (offset == BDLRPC_UNKNOWN) {
        heard->new_stream = length;
    } else {
        heard->lost += length;
    }
}

static void pass(BdlrpcSender *sender, BdlrpcReceiver *receiver, int count, Heard *heard) {
    for (int index = 0; index < count; index++) {
        uint8_t packet[PACKET];
        size_t size;
        OK(bdlrpc_sender_emit(sender, packet, sizeof packet, &size));
        OK(bdlrpc_receiver_push(receiver, packet, size, deliver, heard));
    }
}

static uint64_t count(const BdlrpcReceiver *receiver, uint32_t which) {
    uint64_t value;
    OK(bdlrpc_receiver_count(receiver, which, &value));
    return value;
}

int main(void) {
    static Heard heard;
    BdlrpcCode *code;
    BdlrpcSender *sender;
    BdlrpcReceiver *receiver;
    BdlrpcProgress progress;
    size_t taken, held;
    uint64_t generation;
    double loss;
    assert(bdlrpc_net_preset("none", &code) == BDLRPC_STATUS_BAD_INPUT);
    assert(bdlrpc_receiver_new_with(NULL, NULL, 8, 0, 32, &receiver) == BDLRPC_STATUS_BAD_INPUT);
    OK(bdlrpc_net_preset("robust", &code));
    OK(bdlrpc_net_single_packet_loss(code, &loss));
    assert(loss == 0);
    OK(bdlrpc_sender_new(code, 1, BDLRPC_UNKNOWN, 0, &sender));
    OK(bdlrpc_receiver_new_with(NULL, NULL, 8, 0, BDLRPC_FOLLOW | BDLRPC_EAGER, &receiver));

    OK(bdlrpc_sender_flush(sender, (const uint8_t *)"lost", 4, &taken));
    OK(bdlrpc_sender_close(sender, (const uint8_t *)"end", 3, &taken));
    pass(sender, receiver, K - 3, &heard);
    OK(bdlrpc_receiver_progress(receiver, &progress, 1, &held));
    OK(bdlrpc_sender_generation(sender, &generation));
    // The other is generation 0, which is wholly lost.
    assert(held == 2 && progress.needed == 3 && progress.generation == 1 && generation == 1);
    pass(sender, receiver, 3, &heard);
    assert(heard.length == 0);
    OK(bdlrpc_receiver_tick_at(receiver, BDLRPC_UNKNOWN, deliver, &heard));
    assert(heard.lost == 4 && heard.length == 3 && memcmp(heard.data, "end", 3) == 0);
    assert(count(receiver, BDLRPC_COUNT_LATE_PACKETS) == 0);
    assert(count(receiver, BDLRPC_COUNT_LENGTH) == 7 && count(receiver, BDLRPC_COUNT_PACKETS) == K);
    bdlrpc_sender_free(sender);

    static uint8_t data[CAPACITY] = "mostly zeros", sent[K * PACKET];
    const uint8_t *packets[K];
    size_t sizes[K];
    OK(bdlrpc_sender_new(code, 2, sizeof data, 0, &sender));
    OK(bdlrpc_sender_send_all(sender, data, sizeof data, K, sent, sizeof sent, &taken));
    for (int index = 0; index < K; index++) {
        packets[index] = sent + index * PACKET;
        sizes[index] = PACKET;
    }
    OK(bdlrpc_receiver_push_all(receiver, packets, sizes, K, deliver, &heard));
    assert(taken == 1 && heard.new_stream == 2 && memcmp(heard.data + 3, data, sizeof data) == 0);

    bdlrpc_sender_free(sender);
    bdlrpc_receiver_free(receiver);
    bdlrpc_code_free(code);
    return 0;
}
