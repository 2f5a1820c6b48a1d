//! Turning small numbers into constants. Loops over them then unroll, and their values stay in registers.
//!
//! Unrolling multiplies the build time, so a build below `opt-level = 2` keeps the plain loops.

/// Runs `$body` with `$value` as the constant `$name`, if it is among the choices and that choice
/// `$is_wanted`. Otherwise it runs `$otherwise`. A choice that is not wanted is not even compiled.
macro_rules! by_constant {
    ($name:ident = $value:expr, [$($choice:literal),*], $is_wanted:expr, $body:expr, $otherwise:expr $(,)?) => {
        match $value {
            $($choice if const { #[allow(dead_code)] const $name: usize = $choice; $is_wanted } => {
                const $name: usize = $choice;
                $body
            })*
            _ => $otherwise,
        }
    };
    ($name:ident = $value:expr, 1..=10, $body:expr) => {
        by_constant!($name = $value, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], true, $body, unreachable!())
    };
}

/// Runs `$body`, compiled once more for each value of a `$variable` up to the constant `$most`.
macro_rules! specialized {
    ($variable:ident <= $most:expr, $body:expr) => {
        by_constant!(
            VALUE = $variable,
            [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16],
            cfg!(unrolls) && VALUE <= $most,
            {
                let $variable = VALUE;
                $body
            },
            $body
        )
    };
}

/// A loop of up to 14 rounds, written out. The compiler would keep a loop whose rounds are long.
macro_rules! unrolled {
    ($index:ident < $count:expr, $body:expr) => {{
        const { assert!($count <= 14) };
        #[cfg(unrolls)]
        unrolled!($index, [0 1 2 3 4 5 6 7 8 9 10 11 12 13], $count, $body);
        #[cfg(not(unrolls))]
        for $index in 0..$count {
            $body;
        }
    }};
    ($index:ident, [$($round:literal)*], $count:expr, $body:expr) => {{$(
        #[allow(unconditional_panic, reason = "rounds past the count never run")]
        if const { $round < $count } {
            let $index: usize = $round;
            $body;
        }
    )*}};
}
