/* The C interface to bdlrpc. cbindgen generates this file; docs/c.md is the manual.
 *
 * Every pointer must be null or valid for the length given with it, and a handle must come from
 * this library and not be freed yet. A null pointer gives BDLRPC_STATUS_BAD_POINTER, unless its
 * length is 0. Threads may share a handle that a function takes as const. */

#ifndef BDLRPC_H
#define BDLRPC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The rank limit that noise is unlikely to pass, which allows for what is known and for bundles. */
#define BDLRPC_SAFE_RANK SIZE_MAX

/* No rank limit. Up to a third of all noise then passes as corrected. */
#define BDLRPC_NO_RANK_LIMIT (SIZE_MAX - 1)

// The outcome of a word that could not be decoded, and is unchanged.
#define BDLRPC_FAILED -1

// Stands for a length that is not known.
#define BDLRPC_UNKNOWN 18446744073709551615ull

// Start at the first generation that is recovered, and report all before it as lost at once.
#define BDLRPC_JOIN 1

// Move on to another stream as soon as a generation of it is recovered.
#define BDLRPC_FOLLOW 2

// Try to recover at every packet from the k-th on, for a sender that stops on feedback.
#define BDLRPC_EAGER 4

// Wait for all n sources, the next generation or a tick.
#define BDLRPC_PATIENT 8

// Let the deadline follow the stream's pace and its late packets, in place of `deadline_ms`.
#define BDLRPC_LEARN_DEADLINE 16

// The packets that it took.
#define BDLRPC_COUNT_PACKETS 0

// The packets that it set aside.
#define BDLRPC_COUNT_REJECTED_PACKETS 1

// The generations that it delivered.
#define BDLRPC_COUNT_GENERATIONS 2

// The generations that it gave up.
#define BDLRPC_COUNT_LOST_GENERATIONS 3

// The times that it tried to recover a generation.
#define BDLRPC_COUNT_ATTEMPTS 4

// The source packets that the delivered generations did without.
#define BDLRPC_COUNT_MISSING_PACKETS 5

// The corrupt packets that it removed from them.
#define BDLRPC_COUNT_CORRUPT_PACKETS 6

// The words that it corrected one by one.
#define BDLRPC_COUNT_CORRECTED_WORDS 7

// The first generation that is neither delivered nor reported lost.
#define BDLRPC_COUNT_NEXT_GENERATION 8

// The stream's length, or `BDLRPC_UNKNOWN` until a checksum has confirmed it.
#define BDLRPC_COUNT_LENGTH 9

// If it follows, the streams that it has met and so far recovered nothing of.
#define BDLRPC_COUNT_UNRECOVERED_STREAMS 10

// If it follows, the streams that came again after their turn, and were skipped.
#define BDLRPC_COUNT_REPEATED_STREAMS 11

// The packets that came after their generation was given up.
#define BDLRPC_COUNT_LATE_PACKETS 12

// Insist on a live stream, which is any without a length.
#define BDLRPC_LIVE 1

// Send a live stream of whole datagrams.
#define BDLRPC_DATAGRAMS 2

// How a call went. Later releases may add values.
typedef enum BdlrpcStatus {
  // It worked. Single words may still have failed.
  BDLRPC_STATUS_OK = 0,
  // A pointer is null or misaligned, or two buffers overlap.
  BDLRPC_STATUS_BAD_POINTER = 1,
  // A buffer's length does not suit the call.
  BDLRPC_STATUS_BAD_LENGTH = 2,
  // A parameter, a code or a symbol is not valid.
  BDLRPC_STATUS_BAD_INPUT = 3,
  // A file could not be read.
  BDLRPC_STATUS_IO = 4,
  // The packet is damaged, or of an unknown version. The handle is as it was.
  BDLRPC_STATUS_BAD_PACKET = 5,
  // The packet belongs to another code or stream. The handle is as it was.
  BDLRPC_STATUS_FOREIGN_PACKET = 6,
  // A fault in this library. Free the handle that the call took.
  BDLRPC_STATUS_INTERNAL = 7,
} BdlrpcStatus;

// A code, with its encoder.
typedef struct BdlrpcCode BdlrpcCode;

// A decoder. It does not need the code that it was made from to stay.
typedef struct BdlrpcDecoder BdlrpcDecoder;

// A `BdlrpcWorkspace` for bit planes. That of an interleaved decoder does allocate.
typedef struct BdlrpcPlaneWorkspace BdlrpcPlaneWorkspace;

// Recovers one stream from its packets.
typedef struct BdlrpcReceiver BdlrpcReceiver;

// Recodes packets without knowing their code.
typedef struct BdlrpcRelay BdlrpcRelay;

// Cuts a stream into generations, and makes their packets.
typedef struct BdlrpcSender BdlrpcSender;

// A decoder for one thread at a time. For q = 2, a call that succeeds allocates nothing, takes no
// lock and starts no thread, so it also works after `fork`. It does not need its decoder to stay.
typedef struct BdlrpcWorkspace BdlrpcWorkspace;

// The sizes of a code. A word is `n * limbs` values of `uint64_t`, and a message `k * limbs`.
typedef struct BdlrpcSizes {
  size_t q;
  size_t m;
  size_t n;
  size_t k;
  size_t d;
  size_t limbs;
} BdlrpcSizes;

// What all errors of a batch may have, besides an unknown part. Set what is not known to zeros.
typedef struct BdlrpcKnown {
  // Positions, from 0, whose symbols are unknown.
  const size_t *erasures;
  // The number of those positions.
  size_t erasures_length;
  // Vectors of n digits of the base field, back to back, along which an error may lie.
  const uint8_t *locations;
  // The number of those digits.
  size_t locations_length;
  // Symbols that may lie in an error's support.
  const uint64_t *directions;
  // The number of their limbs.
  size_t directions_length;
} BdlrpcKnown;

// Gets the next stretch of a stream: `length` bytes from `offset`. Each datagram is a stretch of its own.
//
// `bytes` is valid during the call, and null if the stretch is lost. The length of a lost end may
// be `BDLRPC_UNKNOWN`. The function must not throw, nor use the receiver.
//
// With `BDLRPC_FOLLOW`, null `bytes` at the `offset` `BDLRPC_UNKNOWN` announce a new stream. Its
// identifier is then in `length`, and its offsets start again.
typedef void (*BdlrpcDeliver)(void *context, uint64_t offset, const uint8_t *bytes, uint64_t length);

// How far one generation has come, for feedback to its sender.
typedef struct BdlrpcProgress {
  // The identifier of its stream.
  uint64_t stream;
  // Its number in that stream.
  uint64_t generation;
  // The packets that brought something new.
  size_t packets;
  // The fewest further packets that could do. It is 0 once the generation is recovered.
  size_t needed;
} BdlrpcProgress;

// What a sender is doing.
typedef struct BdlrpcSenderState {
  // The bytes in each packet.
  size_t packet_size;
  // The stream's bytes in each generation.
  size_t capacity;
  // Whether the last generation has been loaded.
  bool finished;
} BdlrpcSenderState;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Draws a BD-LRPC code over GF(2^m) that withstands flipped bits. A seed gives the same code as
// `bdlrpc code new` does.
enum BdlrpcStatus bdlrpc_code_draw(size_t m,
                                   size_t n,
                                   size_t k,
                                   size_t d,
                                   uint64_t seed,
                                   struct BdlrpcCode **out);

// `bdlrpc_code_draw` with the paper's alpha = x, which decodes faster but does not withstand flipped bits.
enum BdlrpcStatus bdlrpc_code_draw_alpha_x(size_t m,
                                           size_t n,
                                           size_t k,
                                           size_t d,
                                           uint64_t seed,
                                           struct BdlrpcCode **out);

// `bdlrpc_code_draw`, with its choice of alpha spelled out.
enum BdlrpcStatus bdlrpc_code_draw_random_alpha(size_t m,
                                                size_t n,
                                                size_t k,
                                                size_t d,
                                                uint64_t seed,
                                                struct BdlrpcCode **out);

// Reads a code from the text of a code file.
enum BdlrpcStatus bdlrpc_code_from_json(const char *json, struct BdlrpcCode **out);

// Reads a code file, in UTF-8 or in UTF-16 with a byte-order mark.
enum BdlrpcStatus bdlrpc_code_load(const char *path, struct BdlrpcCode **out);

// Gives the sizes of a code.
enum BdlrpcStatus bdlrpc_code_sizes(const struct BdlrpcCode *code, struct BdlrpcSizes *out);

// Writes the k places in a codeword where the symbols of its message stand, in order.
enum BdlrpcStatus bdlrpc_code_message_positions(const struct BdlrpcCode *code,
                                                size_t *positions,
                                                size_t positions_length);

// Gives the rank limit that `BDLRPC_SAFE_RANK` stands for, for a word with nothing known.
enum BdlrpcStatus bdlrpc_code_safe_rank(const struct BdlrpcCode *code, size_t *out);

// Says whether a binary code decodes flipped bits about as well as uniform errors.
enum BdlrpcStatus bdlrpc_code_withstands_flips(const struct BdlrpcCode *code, bool *out);

// Frees a code. Like every `_free`, it ignores null.
void bdlrpc_code_free(struct BdlrpcCode *code);

// Writes the codewords of a batch of messages. Lengths count `uint64_t` values.
enum BdlrpcStatus bdlrpc_encode(const struct BdlrpcCode *code,
                                const uint64_t *messages,
                                size_t messages_length,
                                uint64_t *words,
                                size_t words_length);

// Writes the messages of a batch of codewords.
enum BdlrpcStatus bdlrpc_extract(const struct BdlrpcCode *code,
                                 const uint64_t *words,
                                 size_t words_length,
                                 uint64_t *messages,
                                 size_t messages_length);

// Adds a uniform error of `rank` to each word.
enum BdlrpcStatus bdlrpc_corrupt(const struct BdlrpcCode *code,
                                 size_t rank,
                                 uint64_t seed,
                                 uint64_t *words,
                                 size_t words_length);

// `bdlrpc_corrupt` with one support for the errors of each `order` consecutive words.
enum BdlrpcStatus bdlrpc_corrupt_interleaved(const struct BdlrpcCode *code,
                                             size_t order,
                                             size_t rank,
                                             uint64_t seed,
                                             uint64_t *words,
                                             size_t words_length);

// Flips `flips` different bits of each word.
enum BdlrpcStatus bdlrpc_flip_bits(const struct BdlrpcCode *code,
                                   size_t flips,
                                   uint64_t seed,
                                   uint64_t *words,
                                   size_t words_length);

// Makes a decoder. `algorithm` is a name such as "successive", or null for "auto". An error above
// `max_rank` is a failure. Unless you know a limit, pass `BDLRPC_SAFE_RANK`.
enum BdlrpcStatus bdlrpc_decoder_new(const struct BdlrpcCode *code,
                                     const char *algorithm,
                                     size_t max_rank,
                                     struct BdlrpcDecoder **out);

// `bdlrpc_decoder_new` with something `known` of the errors, unless that is null. The errors of each
// `order` consecutive words, from 1 to 64, have one support, and are decoded together.
//
// `max_rank` and the outcomes then count only the unknown part, so a word of outcome 0 may have changed.
enum BdlrpcStatus bdlrpc_decoder_new_known(const struct BdlrpcCode *code,
                                           const char *algorithm,
                                           size_t max_rank,
                                           size_t order,
                                           const struct BdlrpcKnown *known,
                                           struct BdlrpcDecoder **out);

// Makes the same decoder for words whose symbols at some more `positions`, from 0, are erased.
//
// This takes microseconds, so each call on words or planes can have its own. Free it as any other decoder.
enum BdlrpcStatus bdlrpc_decoder_with_erasures(const struct BdlrpcDecoder *decoder,
                                               const size_t *positions,
                                               size_t positions_length,
                                               struct BdlrpcDecoder **out);

// Corrects a batch of words in place, on all cores if it is large.
//
// Each word's outcome is the rank of the error removed, 0 if it was clean, or `BDLRPC_FAILED`.
enum BdlrpcStatus bdlrpc_decode(const struct BdlrpcDecoder *decoder,
                                uint64_t *words,
                                size_t words_length,
                                int32_t *outcomes,
                                size_t outcomes_length);

// Frees a decoder.
void bdlrpc_decoder_free(struct BdlrpcDecoder *decoder);

// Makes the built-in code "robust" or "bulk". A receiver for any built-in code takes all of them.
enum BdlrpcStatus bdlrpc_net_preset(const char *name, struct BdlrpcCode **out);

// Gives a number from the system's random source, for a stream's identifier or a relay's seed.
enum BdlrpcStatus bdlrpc_net_random_seed(uint64_t *out);

// Gives the share of generations that one corrupt packet defeats. It is 0 for a good code.
enum BdlrpcStatus bdlrpc_net_single_packet_loss(const struct BdlrpcCode *code, double *out);

// Makes a receiver that holds up to `window` generations.
enum BdlrpcStatus bdlrpc_receiver_new(const struct BdlrpcCode *code,
                                      size_t window,
                                      struct BdlrpcReceiver **out);

// Makes a receiver with more choices.
//
// A null `code` stands for all built-in ones. Unless `stream` is null, only that stream is taken.
// A generation holds up later ones for at most `deadline_ms`, which may be `BDLRPC_UNKNOWN` for no
// limit. `flags` is a sum of `BDLRPC_JOIN`, `BDLRPC_FOLLOW`, `BDLRPC_LEARN_DEADLINE`, and `BDLRPC_EAGER` or `BDLRPC_PATIENT`.
enum BdlrpcStatus bdlrpc_receiver_new_with(const struct BdlrpcCode *code,
                                           const uint64_t *stream,
                                           size_t window,
                                           uint64_t deadline_ms,
                                           uint32_t flags,
                                           struct BdlrpcReceiver **out);

// Gives a receiver a packet, and `deliver` whatever that settles, in order.
enum BdlrpcStatus bdlrpc_receiver_push(struct BdlrpcReceiver *receiver,
                                       const uint8_t *packet,
                                       size_t size,
                                       BdlrpcDeliver deliver,
                                       void *context);

// Pushes `count` packets of these `sizes`, and repairs their generations on all cores.
//
// `deliver` runs on the calling thread. A rejected packet is only counted.
enum BdlrpcStatus bdlrpc_receiver_push_all(struct BdlrpcReceiver *receiver,
                                           const uint8_t *const *packets,
                                           const size_t *sizes,
                                           size_t count,
                                           BdlrpcDeliver deliver,
                                           void *context);

// Gives the microseconds from `now_us` until a tick has something to do, or `BDLRPC_UNKNOWN` for never.
enum BdlrpcStatus bdlrpc_receiver_until_tick(const struct BdlrpcReceiver *receiver,
                                             uint64_t now_us,
                                             uint64_t *out);

// Tries what a receiver holds, and applies its deadline. Call it regularly, and when input pauses.
//
// `now_us` is the time in microseconds on your own clock, or `BDLRPC_UNKNOWN` for the
// system's. Keep to one clock for each receiver.
enum BdlrpcStatus bdlrpc_receiver_tick_at(struct BdlrpcReceiver *receiver,
                                          uint64_t now_us,
                                          BdlrpcDeliver deliver,
                                          void *context);

// Stops waiting for the generations that a receiver holds, as on a timeout.
enum BdlrpcStatus bdlrpc_receiver_flush(struct BdlrpcReceiver *receiver,
                                        BdlrpcDeliver deliver,
                                        void *context);

// Flushes, and reports the rest of the stream as lost. The receiver can then only be freed.
enum BdlrpcStatus bdlrpc_receiver_finish(struct BdlrpcReceiver *receiver,
                                         BdlrpcDeliver deliver,
                                         void *context);

// Gives whether every generation of the stream has been delivered or reported lost.
enum BdlrpcStatus bdlrpc_receiver_is_finished(const struct BdlrpcReceiver *receiver, bool *out);

// Frees a receiver.
void bdlrpc_receiver_free(struct BdlrpcReceiver *receiver);

// Makes a relay that holds up to `window` generations. Give each its own `seed`.
enum BdlrpcStatus bdlrpc_relay_new(size_t window, uint64_t seed, struct BdlrpcRelay **out);

// Gives a relay a packet.
enum BdlrpcStatus bdlrpc_relay_push(struct BdlrpcRelay *relay, const uint8_t *packet, size_t size);

// Gives the `rank` of the generation that was pushed last, and whether that packet `was_new`.
enum BdlrpcStatus bdlrpc_relay_state(const struct BdlrpcRelay *relay, size_t *rank, bool *was_new);

// Writes a random sum of the packets of the generation that was pushed last, and gives its size.
enum BdlrpcStatus bdlrpc_relay_recode(struct BdlrpcRelay *relay,
                                      uint8_t *packet,
                                      size_t capacity,
                                      size_t *size);

// Frees a relay.
void bdlrpc_relay_free(struct BdlrpcRelay *relay);

// Gives the figure that a `BDLRPC_COUNT_` constant names.
enum BdlrpcStatus bdlrpc_receiver_count(const struct BdlrpcReceiver *receiver,
                                        uint32_t which,
                                        uint64_t *out);

// Gives the `count` of generations that a receiver holds or has wholly lost, and the progress of up to `capacity`.
enum BdlrpcStatus bdlrpc_receiver_progress(const struct BdlrpcReceiver *receiver,
                                           struct BdlrpcProgress *out,
                                           size_t capacity,
                                           size_t *count);

// Makes a sender. Give each stream its own identifier, such as a random number.
//
// With a `length` of `BDLRPC_UNKNOWN` the stream is live, and the first short load ends it. A `packet_size` of 0
// means 1,452 bytes.
enum BdlrpcStatus bdlrpc_sender_new(const struct BdlrpcCode *code,
                                    uint64_t stream,
                                    uint64_t length,
                                    size_t packet_size,
                                    struct BdlrpcSender **out);

// `bdlrpc_sender_new` with more choices. It can emit for its last `window` generations.
//
// `flags` is 0, `BDLRPC_LIVE` or `BDLRPC_DATAGRAMS`.
enum BdlrpcStatus bdlrpc_sender_new_with(const struct BdlrpcCode *code,
                                         uint64_t stream,
                                         uint64_t length,
                                         size_t packet_size,
                                         size_t window,
                                         uint32_t flags,
                                         struct BdlrpcSender **out);

// Gives a sender's state.
enum BdlrpcStatus bdlrpc_sender_state(const struct BdlrpcSender *sender,
                                      struct BdlrpcSenderState *out);

// Encodes the next generation from the front of `data`, and gives the bytes that it took.
enum BdlrpcStatus bdlrpc_sender_load(struct BdlrpcSender *sender,
                                     const uint8_t *data,
                                     size_t length,
                                     size_t *taken);

// Loads the next generation of a live stream, which goes on however short `data` is.
//
// The packets shrink to fit the data.
enum BdlrpcStatus bdlrpc_sender_flush(struct BdlrpcSender *sender,
                                      const uint8_t *data,
                                      size_t length,
                                      size_t *taken);

// Loads as `bdlrpc_sender_flush` does, and ends the stream if it took all of `data`.
enum BdlrpcStatus bdlrpc_sender_close(struct BdlrpcSender *sender,
                                      const uint8_t *data,
                                      size_t length,
                                      size_t *taken);

// Loads as many as fit of `count` datagrams of these `sizes`, and gives how many it has `taken`.
enum BdlrpcStatus bdlrpc_sender_load_datagrams(struct BdlrpcSender *sender,
                                               const uint8_t *const *datagrams,
                                               const size_t *sizes,
                                               size_t count,
                                               size_t *taken);

// Gives the packets to send for the loaded generation, if a full one gets `each`.
enum BdlrpcStatus bdlrpc_sender_share_of(const struct BdlrpcSender *sender,
                                         size_t each,
                                         size_t *out);

// Gives the number of the loaded generation, or `BDLRPC_UNKNOWN` if there is none yet.
enum BdlrpcStatus bdlrpc_sender_generation(const struct BdlrpcSender *sender, uint64_t *out);

// Loads every full generation of `data` on all cores, and gives how many `generations` that were.
//
// For every generation it writes `each` packets to `packets`, back to back.
enum BdlrpcStatus bdlrpc_sender_send_all(struct BdlrpcSender *sender,
                                         const uint8_t *data,
                                         size_t length,
                                         size_t each,
                                         uint8_t *packets,
                                         size_t capacity,
                                         size_t *generations);

// Writes the loaded generation's next packet, and gives its size. A receiver needs at least k.
enum BdlrpcStatus bdlrpc_sender_emit(struct BdlrpcSender *sender,
                                     uint8_t *packet,
                                     size_t capacity,
                                     size_t *size);

// `bdlrpc_sender_emit` for any `generation` of its window.
enum BdlrpcStatus bdlrpc_sender_emit_for(struct BdlrpcSender *sender,
                                         uint64_t generation,
                                         uint8_t *packet,
                                         size_t capacity,
                                         size_t *size);

// Frees a sender.
void bdlrpc_sender_free(struct BdlrpcSender *sender);

// Fills the `symbols` of a binary code from `bytes`, and from zeros once those end.
//
// In the bytes, the symbols lie back to back in m bits each, lowest bit first. A call that succeeds
// allocates nothing.
enum BdlrpcStatus bdlrpc_packed_to_symbols(const struct BdlrpcCode *code,
                                           const uint8_t *bytes,
                                           size_t bytes_length,
                                           uint64_t *symbols,
                                           size_t symbols_length);

// Fills `bytes` from the first bits of `symbols`, which must reach the last byte.
enum BdlrpcStatus bdlrpc_packed_from_symbols(const struct BdlrpcCode *code,
                                             const uint64_t *symbols,
                                             size_t symbols_length,
                                             uint8_t *bytes,
                                             size_t bytes_length);

// Makes codewords of n rows of bit planes, in place.
//
// A row is m planes of `row_bytes / m` bytes, at any address. Plane b holds bit b of one symbol of
// every word, with word w in bit w % 8 of byte w / 8. The rows at the code's message positions hold
// the messages, and the others are overwritten.
enum BdlrpcStatus bdlrpc_encode_planes(const struct BdlrpcCode *code,
                                       uint8_t *const *rows,
                                       size_t row_count,
                                       size_t row_bytes);

// Corrects the first `outcomes_length` words of n rows of bit planes, as `bdlrpc_decode` would.
enum BdlrpcStatus bdlrpc_decode_planes(const struct BdlrpcDecoder *decoder,
                                       uint8_t *const *rows,
                                       size_t row_count,
                                       size_t row_bytes,
                                       int32_t *outcomes,
                                       size_t outcomes_length);

// Writes the syndromes of n rows of bit planes to n - k rows of the same length.
enum BdlrpcStatus bdlrpc_plane_syndromes(const struct BdlrpcDecoder *decoder,
                                         uint8_t *const *rows,
                                         size_t row_count,
                                         size_t row_bytes,
                                         uint8_t *const *syndromes,
                                         size_t syndrome_count);

// Writes words, messages or syndromes to their n, k or n - k rows, and zeros to any room left.
//
// For W words a row needs at least m * ((W + 7) / 8) bytes.
enum BdlrpcStatus bdlrpc_planes_from_words(const struct BdlrpcCode *code,
                                           const uint64_t *words,
                                           size_t words_length,
                                           uint8_t *const *rows,
                                           size_t row_count,
                                           size_t row_bytes);

// Fills `words` from the first words of n, k or n - k rows of bit planes.
enum BdlrpcStatus bdlrpc_planes_to_words(const struct BdlrpcCode *code,
                                         uint8_t *const *rows,
                                         size_t row_count,
                                         size_t row_bytes,
                                         uint64_t *words,
                                         size_t words_length);

// The cause of the last call on this thread that did not return `BDLRPC_STATUS_OK`.
//
// The text stays valid until the next such call.
const char *bdlrpc_last_error(void);

// Makes a workspace for batches of up to `max_words` words.
enum BdlrpcStatus bdlrpc_workspace_new(const struct BdlrpcDecoder *decoder,
                                       size_t max_words,
                                       struct BdlrpcWorkspace **out);

// `bdlrpc_decode` on the calling thread.
enum BdlrpcStatus bdlrpc_workspace_decode(struct BdlrpcWorkspace *workspace,
                                          uint64_t *words,
                                          size_t words_length,
                                          int32_t *outcomes,
                                          size_t outcomes_length);

// Frees a workspace.
void bdlrpc_workspace_free(struct BdlrpcWorkspace *workspace);

// Makes a workspace for bit planes of up to `max_words` words.
enum BdlrpcStatus bdlrpc_plane_workspace_new(const struct BdlrpcDecoder *decoder,
                                             size_t max_words,
                                             struct BdlrpcPlaneWorkspace **out);

// `bdlrpc_decode_planes` on the calling thread.
enum BdlrpcStatus bdlrpc_plane_workspace_decode(struct BdlrpcPlaneWorkspace *workspace,
                                                uint8_t *const *rows,
                                                size_t row_count,
                                                size_t row_bytes,
                                                int32_t *outcomes,
                                                size_t outcomes_length);

// Frees a workspace for bit planes.
void bdlrpc_plane_workspace_free(struct BdlrpcPlaneWorkspace *workspace);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* BDLRPC_H */
