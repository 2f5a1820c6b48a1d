/// Implements `Isa` on a token with one `$field`, and writes to the registers of its vector.
///
/// The examples of `Vector::registers` include it. They differ only in that field.
macro_rules! write_registers_of_token_with {
    ($field:ty = $value:expr) => {
        use bdlrpc_kernels::arch::{Backend, Gfni, Isa, Lane, LaneSet};
        use bdlrpc_kernels::lanes::Vector;

        type R = [u64; 2];

        #[derive(Clone, Copy)]
        struct Token($field);

        impl Gfni<R> for Token {
            fn detect() -> Option<Self> { None }
            fn vectorize<T>(self, body: impl FnOnce() -> T) -> T { body() }
            fn deinterleave(self, a: R, b: R) -> [R; 2] { [a, b] }
            fn split_bytes(self, both: [R; 2]) -> [R; 2] { both }
            fn join_bytes(self, both: [R; 2]) -> [R; 2] { both }
            fn times_transposed(self, a: R, _: R) -> R { a }
        }

        impl Isa for Token {
            type Register = R;
            type Mask = R;
            type Gfni = Self;
            const BACKEND: Backend = Backend::Scalar;
            const REGISTERS: usize = 8;
            fn vectorize<T>(self, body: impl FnOnce() -> T) -> T { body() }
            fn xor(self, a: R, _: R) -> R { a }
            fn and(self, a: R, _: R) -> R { a }
            fn or(self, a: R, _: R) -> R { a }
            fn sub<T: Lane>(self, a: R, _: R) -> R { a }
            fn shl<T: Lane>(self, a: R, _: u32) -> R { a }
            fn shr<T: Lane>(self, a: R, _: u32) -> R { a }
            fn min<T: Lane>(self, a: R, _: R) -> R { a }
            fn max<T: Lane>(self, a: R, _: R) -> R { a }
            fn test<T: Lane>(self, a: R, _: R) -> R { a }
            fn xor_where<T: Lane>(self, _: R, a: R, _: R) -> R { a }
            fn mask_to_set<T: Lane>(self, _: R) -> LaneSet { 0 }
            fn zip<T: Lane>(self, a: R, b: R) -> [R; 2] { [a, b] }
        }

        let mut vectors = [Vector::zero(Token($value)); 2];
        Vector::registers_mut(&mut vectors).fill([1, 2]);
        assert_eq!(vectors[1].lanes(), [1, 2, 1, 2]);
    };
}
