//! The numbers on one line, as C, Fortran and MATLAB write them.

use crate::error::{Cause, quote};

/// The fields of a line that are still to be read. A `%` or `#` starts a comment.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a> {
    /// Never starts with a blank.
    rest: &'a [u8],
    terminated: bool,
}

impl<'a> Fields<'a> {
    #[inline(always)]
    pub fn new(line: &'a [u8], terminated: bool) -> Self {
        let rest = line.trim_ascii_start();
        Self { rest, terminated }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        match self.rest {
            // DOS editors end a file with Ctrl-Z.
            [] | [b'%', ..] | [0x1a] => true,
            [b'#', text @ ..] => !is_failed_formula(text),
            _ => false,
        }
    }

    /// The next field, a whole number below 10^16, so that differences cannot overflow.
    #[inline(always)]
    pub fn integer(&mut self, name: &str) -> Result<i64, Cause> {
        let (mut number, mut len) = self.rest.first_chunk().map_or((0, 0), leading_digits);
        while let Some(digit @ b'0'..=b'9') = self.rest.get(len).filter(|_| len < 16) {
            number = 10 * number + i64::from(digit - b'0');
            len += 1;
        }
        if self.take(len) {
            Ok(number)
        } else {
            self.aside(|fields| fields.unusual_integer(name))
        }
    }

    /// The next field, an index from 1 to `count` in files of this `format`, as one from 0.
    #[inline(always)]
    pub fn index(&mut self, name: &str, count: u64, format: &str) -> Result<u64, Cause> {
        match self.integer(name)? {
            0 => Err(format!("the {name} is 0, but {format} counts from 1")),
            index if index > 0 && index as u64 <= count => Ok(index as u64 - 1),
            index => Err(format!("the {name} {index} is outside 1 to {count}")),
        }
    }

    /// The value of the next field if it is digits alone. It stays unread.
    pub fn digits(&self) -> Option<u64> {
        let mut word = self
            .rest
            .iter()
            .take_while(|byte| !byte.is_ascii_whitespace());
        word.try_fold(0u64, |number, &byte| {
            let digit = char::from(byte).to_digit(10)?;
            number.checked_mul(10)?.checked_add(digit.into())
        })
    }

    /// Takes a comma or a semicolon, if one is next.
    pub(super) fn punctuation(&mut self) -> Option<u8> {
        let &[mark @ (b',' | b';'), ref rest @ ..] = self.rest else {
            return None;
        };
        self.rest = rest.trim_ascii_start();
        Some(mark)
    }

    /// Takes the bytes before the first that `ends` them, as a line of their own.
    pub(super) fn split_before(&mut self, ends: impl Fn(&u8) -> bool) -> Self {
        let len = self.rest.iter().position(ends);
        let (first, rest) = self.rest.split_at(len.unwrap_or(self.rest.len()));
        self.rest = rest.trim_ascii_start();
        Self::new(first, self.terminated || len.is_some())
    }

    /// Without the quotes that a spreadsheet may put around a cell.
    pub(super) fn unquoted(self) -> Self {
        match self.rest {
            [b'"', inside @ .., b'"'] => Self::new(inside, true),
            _ => self,
        }
    }

    /// The next field, a finite number.
    #[inline(always)]
    pub fn value(&mut self, widths: &mut Widths) -> Result<f64, Cause> {
        let rest = self.rest;
        let (value, field) = match fast_float2::parse_partial::<f64, _>(rest) {
            Ok((value, len)) if value.is_finite() && self.take(len) => (value, &rest[..len]),
            _ => self.aside(Self::unusual_value)?,
        };
        widths.check(field, !self.terminated && field.len() == rest.len())?;
        Ok(value)
    }

    /// Refuses further fields. `form` says what the line should hold.
    #[inline(always)]
    pub fn end(&self, form: &str) -> Result<(), Cause> {
        if self.is_empty() {
            return Ok(());
        }
        Err(self.unexpected(form))
    }

    #[cold]
    fn unexpected(self, form: &str) -> Cause {
        format!("unexpected {} after `{form}`", quote(self.rest))
    }

    /// Consumes `len` bytes if they are a whole field.
    #[inline(always)]
    fn take(&mut self, len: usize) -> bool {
        let whole = len > 0 && self.rest.get(len).is_none_or(u8::is_ascii_whitespace);
        if whole {
            self.rest = self.rest[len..].trim_ascii_start();
        }
        whole
    }

    /// Runs a rare path on a copy, so that the common one can keep `self` in registers.
    #[inline(always)]
    fn aside<T>(&mut self, rare: impl FnOnce(&mut Self) -> T) -> T {
        let mut copy = *self;
        let result = rare(&mut copy);
        *self = copy;
        result
    }

    fn word(&mut self, name: &str) -> Result<&'a [u8], Cause> {
        if self.is_empty() {
            return Err(format!("the line ends before the {name}"));
        }
        Ok(self.split_before(u8::is_ascii_whitespace).rest)
    }

    /// Takes signs, and the `1.0e+00` of programs that save indices in an array of reals.
    #[cold]
    fn unusual_integer(&mut self, name: &str) -> Result<i64, Cause> {
        const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        let word = self.word(name)?;
        let fault = match real(word) {
            Some(number) if number.abs() >= EXACT => "is too large",
            Some(number) if number.fract() == 0.0 => return Ok(number as i64),
            _ => "is not a whole number",
        };
        Err(format!(
            "the {name} {} {fault}{}",
            quote(word),
            advice(word)
        ))
    }

    #[cold]
    fn unusual_value(&mut self) -> Result<(f64, &'a [u8]), Cause> {
        let word = self.word("value")?;
        let fault = match real(word) {
            Some(value) if value.is_finite() => return Ok((value, word)),
            Some(value) if value.is_nan() => "is not finite: it is NaN",
            Some(_) => "is not finite: it is infinite in double precision",
            None => "is not a number",
        };
        Err(format!("the value {} {fault}{}", quote(word), advice(word)))
    }
}

/// What follows the `#` in a spreadsheet's cell with an error. As a comment, it would drop entries.
#[cold]
fn is_failed_formula(text: &[u8]) -> bool {
    ["N/A", "DIV/0!", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"]
        .iter()
        .any(|error| text.starts_with(error.as_bytes()))
}

/// The value and the count of the digits that `bytes` starts with, all eight bytes at once.
#[inline(always)]
fn leading_digits(bytes: &[u8; 8]) -> (i64, usize) {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let digits = u64::from_le_bytes(*bytes) ^ (EACH * u64::from(b'0'));
    // The top bit of a byte marks it as above 9.
    let others = (digits.wrapping_add(EACH * (0x80 - 10)) | digits) & (EACH * 0x80);
    let len = others.trailing_zeros() / 8;
    // Neighbours join into numbers of two digits, then four, then eight.
    let ones = digits.unbounded_shl(64 - 8 * len);
    let twos = (10 * ones + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (100 * twos + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    let eights = 10_000 * (fours & 0xffff) + (fours >> 32);
    (eights as i64, len as usize)
}

/// A number in C's notation or Fortran's, whose exponent starts with D or Q, or with its bare sign
/// when it has three digits.
fn real(word: &[u8]) -> Option<f64> {
    let (value, len) = fast_float2::parse_partial(word).ok()?;
    let (mantissa, exponent) = match word.split_at(len) {
        (_, []) => return Some(value),
        (mantissa, [b'D' | b'd' | b'Q' | b'q', exponent @ ..]) => (mantissa, exponent),
        (mantissa, exponent @ [b'+' | b'-', _, _, _]) if mantissa.contains(&b'.') => {
            (mantissa, exponent)
        }
        _ => return None,
    };
    fast_float2::parse([mantissa, b"e", exponent].concat()).ok()
}

fn advice(word: &[u8]) -> &'static str {
    if word.contains(&b',') || word.contains(&b';') {
        "; separate fields with blanks, and write decimals with a point"
    } else if word.starts_with(b"**") {
        "; the Fortran format that wrote it is too narrow"
    } else if !word.is_ascii() {
        "; numbers and the blanks between them must be ASCII"
    } else {
        ""
    }
}

/// Notices a file that was cut inside its last value. What is left is still a number, but in a
/// file written with one format, such as `%.14e`, it is shorter than all the others.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Widths {
    #[default]
    Unknown,
    AtLeast(usize),
    FreeForm,
}

impl Widths {
    #[inline(always)]
    fn check(&mut self, field: &[u8], ends_file: bool) -> Result<(), Cause> {
        let width = field.len() - usize::from(matches!(field, [b'+' | b'-', ..]));
        let padded = width >= "1.000000e+00".len()
            && matches!(field, [.., b'+' | b'-', _, _] | [.., b'+' | b'-', _, _, _]);
        *self = match *self {
            Self::AtLeast(least) if ends_file && width < least && !padded => {
                return Err(format!(
                    "the file seems cut off inside the value {}; if it is whole, end it with a \
                     line break",
                    quote(field)
                ));
            }
            Self::AtLeast(least) if padded => Self::AtLeast(least.min(width)),
            Self::Unknown if padded => Self::AtLeast(width),
            _ => Self::FreeForm,
        };
        Ok(())
    }
}
