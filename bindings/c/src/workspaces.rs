//! Decoding on the calling thread, with memory that was set aside before.

use library::{Outcome, PlaneWorkspace, Workspace};

use crate::decoders::{BdlrpcDecoder, report};
use crate::pointers::{Extents, check_apart, create, free, one, one_mut, slice_mut};
use crate::rows::{Row, Rows};
use crate::status::{BdlrpcStatus, Failure, Result, guard};

/// A decoder for one thread at a time. For q = 2, a call that succeeds allocates nothing, takes no
/// lock and starts no thread, so it also works after `fork`. It does not need its decoder to stay.
pub struct BdlrpcWorkspace {
    workspace: Workspace,
    outcomes: Outcomes,
}

/// A `BdlrpcWorkspace` for bit planes. That of an interleaved decoder does allocate.
pub struct BdlrpcPlaneWorkspace {
    workspace: PlaneWorkspace,
    outcomes: Outcomes,
    /// Those of the last call, which are replaced before they are used again.
    rows: Vec<Row>,
    extents: Extents,
}

/// Room for the outcomes of the largest batch, in the library's form.
struct Outcomes(Vec<Outcome>);

impl Outcomes {
    const UNTRIED: Outcome = Outcome::Failed(library::Failure::Inconsistent);

    fn new(max_words: usize) -> Result<Self> {
        let too_many =
            |_| Failure(BdlrpcStatus::BadLength, "there is no memory for `max_words`".into());
        let mut outcomes = Vec::new();
        outcomes.try_reserve_exact(max_words).map_err(too_many)?;
        outcomes.resize(max_words, Self::UNTRIED);
        Ok(Self(outcomes))
    }

    /// Lends `decode` an outcome for each of `ranks`, and then writes those.
    fn collect(
        &mut self,
        ranks: &mut [i32],
        decode: impl FnOnce(&mut [Outcome]) -> library::Result<()>,
    ) -> Result {
        let most = self.0.len();
        let Some(outcomes) = self.0.get_mut(..ranks.len()) else {
            let reason = format!("the workspace was made for {most} words, not {}", ranks.len());
            return Err(Failure(BdlrpcStatus::BadLength, reason));
        };
        outcomes.fill(Self::UNTRIED);
        let result = decode(outcomes);
        report(outcomes, ranks);
        Ok(result?)
    }
}

/// Makes a workspace for batches of up to `max_words` words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_workspace_new(
    decoder: *const BdlrpcDecoder,
    max_words: usize,
    out: *mut *mut BdlrpcWorkspace,
) -> BdlrpcStatus {
    let build = |decoder: &BdlrpcDecoder| {
        Ok(BdlrpcWorkspace {
            outcomes: Outcomes::new(max_words)?,
            workspace: decoder.0.workspace(),
        })
    };
    // SAFETY: the crate's contract covers the pointers.
    guard(|| unsafe { create(out, || build(one("decoder", decoder)?)) })
}

/// `bdlrpc_decode` on the calling thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_workspace_decode(
    workspace: *mut BdlrpcWorkspace,
    words: *mut u64,
    words_length: usize,
    outcomes: *mut i32,
    outcomes_length: usize,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers the pointers, and the buffers are checked to lie apart.
    guard(|| unsafe {
        check_apart(words, words_length, outcomes, outcomes_length)?;
        let words = slice_mut("words", words, words_length)?;
        let ranks = slice_mut("outcomes", outcomes, outcomes_length)?;
        let BdlrpcWorkspace { workspace, outcomes } = one_mut("workspace", workspace)?;
        outcomes.collect(ranks, |outcomes| workspace.decode_into(words, outcomes))
    })
}

/// Frees a workspace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_workspace_free(workspace: *mut BdlrpcWorkspace) {
    // SAFETY: the crate's contract covers the handle.
    unsafe { free(workspace) }
}

/// Makes a workspace for bit planes of up to `max_words` words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_plane_workspace_new(
    decoder: *const BdlrpcDecoder,
    max_words: usize,
    out: *mut *mut BdlrpcPlaneWorkspace,
) -> BdlrpcStatus {
    let build = |decoder: &BdlrpcDecoder| {
        let n = decoder.0.code().n();
        Ok(BdlrpcPlaneWorkspace {
            outcomes: Outcomes::new(max_words)?,
            workspace: decoder.0.plane_workspace(),
            rows: Vec::with_capacity(n),
            extents: Extents::with_room_for(n + 1),
        })
    };
    // SAFETY: the crate's contract covers the pointers.
    guard(|| unsafe { create(out, || build(one("decoder", decoder)?)) })
}

/// `bdlrpc_decode_planes` on the calling thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_plane_workspace_decode(
    workspace: *mut BdlrpcPlaneWorkspace,
    rows: *const *mut u8,
    row_count: usize,
    row_bytes: usize,
    outcomes: *mut i32,
    outcomes_length: usize,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers the pointers, and the buffers are checked to lie apart.
    guard(|| unsafe {
        let own = one_mut("workspace", workspace)?;
        own.extents.clear();
        Rows::new(rows.cast(), row_count, row_bytes).claim_into(&mut own.rows, &mut own.extents)?;
        own.extents.add(outcomes, outcomes_length);
        own.extents.check_apart()?;
        let ranks = slice_mut("outcomes", outcomes, outcomes_length)?;
        own.outcomes.collect(ranks, |outcomes| own.workspace.decode_into(&mut own.rows, outcomes))
    })
}

/// Frees a workspace for bit planes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_plane_workspace_free(workspace: *mut BdlrpcPlaneWorkspace) {
    // SAFETY: the crate's contract covers the handle.
    unsafe { free(workspace) }
}
