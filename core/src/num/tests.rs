use super::*;
use crate::random::Random;

/// Words near the edges, where carries and wrong quotient guesses happen.
fn word(random: &mut Random) -> u64 {
    let (any, few) = (random.word(), random.word() >> 58);
    *random.pick(&[0, 1, 2, u64::MAX, u64::MAX - 1, 1 << 63, (1 << 63) - 1, (1 << 63) + 1, any, any, few])
}

fn int(random: &mut Random) -> Int {
    let words = (0..random.below(6)).map(|_| word(random)).collect();
    Int::from_magnitude(random.one_in(2), magnitude::trimmed(words))
}

fn rat(random: &mut Random) -> Rat {
    match random.below(3) {
        0 => int(random).into(),
        1 => Rat::new(random.between(-20, 20), random.between(1, 12)),
        _ => Rat::new(int(random), int(random).abs() + Int::ONE),
    }
}

#[test]
fn an_integer_takes_two_words() {
    assert!(size_of::<Int>() <= 16);
}

#[test]
fn integers_agree_with_i128() {
    let mut random = Random::new(1);
    let mut draw = || {
        let high = if random.one_in(3) { word(&mut random) >> 3 } else { 0 };
        (i128::from(high) << 64 | i128::from(word(&mut random))) * *random.pick(&[1, -1])
    };
    for _ in 0..20_000 {
        let (a, b) = (draw(), draw());
        let (left, right) = (Int::from(a), Int::from(b));
        assert_eq!((&left + &right, &left - &right, -&left), ((a + b).into(), (a - b).into(), (-a).into()));
        assert_eq!((left.cmp(&right), left.to_string()), (a.cmp(&b), a.to_string()));
        assert_eq!((left.to_i64(), left.to_f64()), (i64::try_from(a).ok(), a as f64));
        if let Some(product) = a.checked_mul(b) {
            assert_eq!(&left * &right, product.into());
        }
        if b != 0 {
            assert_eq!(left.div_rem(&right), ((a / b).into(), (a % b).into()));
            let floor = (a * b.signum()).div_euclid(b.abs());
            assert_eq!(left.div_floor(&right), floor.into());
            assert_eq!(left.div_ceil(&right), (floor + i128::from(a % b != 0)).into());
        }
        let (mut gcd, mut rest) = (a.abs(), b.abs());
        while rest != 0 {
            (gcd, rest) = (rest, gcd % rest);
        }
        assert_eq!(left.gcd(&right), gcd.into());
    }
}

#[test]
fn large_integers_obey_the_laws() {
    let mut random = Random::new(2);
    for _ in 0..5_000 {
        let (a, b, c) = (int(&mut random), int(&mut random), int(&mut random));
        assert_eq!(&a * (&b + &c), &b * &a + &c * &a);
        assert_eq!(&a - &b + &b, a);
        assert_eq!((&a * &c).gcd(&(&b * &c)), a.gcd(&b) * c.abs());
        assert_eq!(a.pow(3), &a * &a * &a);
        assert_eq!(a.to_string().parse(), Ok(a.clone()));
        if !b.is_zero() {
            let (quotient, remainder) = a.div_rem(&b);
            assert_eq!(quotient * &b + &remainder, a);
            assert!(remainder.abs() < b.abs() && remainder.signum() * a.signum() >= 0);
        }
    }
    assert_eq!(Int::new(-2).pow(129).to_string(), "-680564733841876926926749214863536422912");
}

#[test]
fn rationals_obey_the_laws() {
    let mut random = Random::new(3);
    for _ in 0..1_000 {
        let (a, b, c) = (rat(&mut random), rat(&mut random), rat(&mut random));
        let sum = &a + &b;
        assert!(sum.denominator().is_positive() && sum.numerator().gcd(sum.denominator()).is_one());
        assert_eq!(&c * sum, &a * &c + &b * &c);
        assert_eq!(a.cmp(&b), (&a - &b).signum().cmp(&0));
        assert!(Rat::from(a.floor()) <= a && a < Rat::from(a.floor() + Int::ONE));
        assert_eq!(a.ceil(), -(-&a).floor());
        assert_eq!(a.to_string().parse(), Ok(a.clone()));
        if !b.is_zero() {
            assert_eq!(&a * b.pow(-1), &a / &b);
            assert_eq!(Rat::from((&a / &b).truncate()) * &b + &a % &b, a);
        }
    }
    assert_eq!(Rat::new(14, -4).to_string(), "-7/2");
    assert_eq!(Rat::new(-7, 2) % Rat::from(2), Rat::new(-3, 2));
}

#[test]
fn floats_convert_exactly() {
    let mut random = Random::new(4);
    for _ in 0..1_000 {
        let value = f64::from_bits(random.word() >> random.below(14));
        assert_eq!(Rat::from_f64(value).map(|exact| exact.to_f64()), value.is_finite().then_some(value));
    }
    assert_eq!(Rat::from_f64(-0.375), Some(Rat::new(-3, 8)));
    assert_eq!(Rat::from_f64(f64::NAN), None);
    assert_eq!(Rat::from(-10).pow(401).to_f64(), f64::NEG_INFINITY);
    assert_eq!(Rat::from(10).pow(-30).to_f64(), 1e-30);
}

#[test]
fn only_numbers_parse() {
    assert_eq!("-0.25".parse(), Ok(Rat::new(-1, 4)));
    assert_eq!("0000000000000000000000007".parse(), Ok(Int::new(7)));
    for text in ["", "-", "+1", "1x", "1/0", "1/-2", ".", ".-5", "1.2.3"] {
        assert_eq!(text.parse::<Rat>(), Err(NotANumber), "{text}");
    }
}

#[test]
fn bytes_decode_to_the_same_values() {
    let mut random = Random::new(5);
    let values: Vec<Rat> = (0..1_000).map(|_| rat(&mut random)).collect();
    let mut bytes = Vec::new();
    values.iter().for_each(|value| value.encode(&mut bytes));
    let mut rest = &bytes[..];
    assert_eq!(std::iter::from_fn(|| Rat::decode(&mut rest)).collect::<Vec<_>>(), values);

    bytes.clear();
    Int::from(u128::MAX).encode(&mut bytes);
    assert_eq!(Int::decode(&mut &bytes[..bytes.len() - 1]), None);
}
