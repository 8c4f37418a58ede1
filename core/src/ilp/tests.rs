use super::*;
use crate::budget::Budget;
use crate::random::Random;

fn linear(entries: &[i64]) -> Linear {
    entries.iter().map(|&entry| Int::new(entry)).enumerate().collect()
}

/// The variables are observed. The rows follow them as quantities.
fn program(n_variables: usize, rows: Vec<Linear>, condition: Formula) -> Program {
    let quantities = (0..n_variables).map(Linear::unit).chain(rows).map(Quantity::from).collect();
    Program { n_variables, quantities, condition, n_observed: n_variables }
}

fn is_solution(program: &Program, point: &[Int]) -> bool {
    let value =
        |index: usize| program.quantities[index].terms.dot(point) + &program.quantities[index].constant;
    point.iter().all(|value| !value.is_negative())
        && program.condition.holds(&|index, range| range.contains(&value(index)))
}

fn objective_value(program: &Program, objective: &Linear, point: &[Int]) -> Int {
    let observed = program.quantities[..program.n_observed].iter();
    objective
        .dot(&observed.map(|quantity| quantity.terms.dot(point) + &quantity.constant).collect::<Vec<_>>())
}

/// Every solution with no variable above `most`.
fn small_solutions(program: &Program, most: usize) -> Vec<Vec<Int>> {
    let digits = |code: usize| {
        (0..program.n_variables as u32).map(move |place| code / (most + 1).pow(place) % (most + 1))
    };
    let points =
        (0..(most + 1).pow(program.n_variables as u32)).map(|code| digits(code).map(Int::from).collect());
    points.filter(|point: &Vec<Int>| is_solution(program, point)).collect()
}

/// Rows are built round a planted point, so that many programs have solutions even with huge entries.
fn random_program(random: &mut Random, largest: i64) -> Program {
    let (n_variables, n_observed, n_rows) = (1 + random.below(5), 2, 1 + random.below(4));
    let planted: Vec<Int> = (0..n_variables).map(|_| random.below(4).into()).collect();
    let mut row = |largest: i64| -> Quantity {
        let entries =
            (0..n_variables).map(|_| if random.one_in(3) { 0 } else { random.between(-largest, largest) });
        let terms = linear(&entries.collect::<Vec<_>>());
        Quantity {
            constant: Int::from(random.between(-1, 1) * random.between(0, 1)) - terms.dot(&planted),
            terms,
        }
    };
    let quantities =
        (0..n_observed + n_rows).map(|index| row(if index < n_observed { 3 } else { largest })).collect();
    let comparison = |random: &mut Random, row: usize| {
        let end = random.between(-1, 1) * random.between(0, 1);
        let ranges = [
            Range::exactly(end),
            Range::exactly(0),
            Range::at_least(end),
            Range::at_most(end),
            Range::between(end, end + 2),
        ];
        Formula::Within(n_observed + row, random.pick(&ranges).clone())
    };
    let parts = (0..n_rows).map(|row| {
        let (own, others) = (comparison(random, row), [random.below(n_rows), random.below(n_rows)]);
        match random.below(6) {
            0 => own.or(comparison(random, others[0]).and(comparison(random, others[1]))),
            1 => own.negated(),
            _ => own,
        }
    });
    Program { n_variables, quantities, condition: Formula::All(parts.collect()), n_observed }
}

/// Checks the witness of each answer, and that no small solution beats it. Returns the kinds of answer.
fn check_against_brute_force(program: &Program, seed: u64) -> Vec<&'static str> {
    let solutions = small_solutions(program, 4);
    let mut budget = Budget::of(20_000_000);
    let Some(mut solver) = Solver::new(program.clone(), &NoProposals, &mut budget).unwrap() else {
        assert_eq!(solutions, Vec::<Vec<Int>>::new(), "seed {seed}");
        return vec!["infeasible"];
    };
    let mut check = |objective: Linear| {
        let least = solver.minimise(&objective, &mut budget);
        assert_eq!(least.limit, None, "seed {seed}: {objective:?} in {program:?}");
        let Solution { point, ray } = solver.solution(&mut budget).unwrap();
        let value = |point: &[Int]| objective_value(program, &objective, point);
        assert!(is_solution(program, &point), "seed {seed}");
        assert_eq!(objective.dot(&solver.observation(&mut budget).unwrap().point), value(&point));
        let Some(ray) = ray else {
            assert_eq!(least.value, Some(value(&point)), "seed {seed}");
            assert!(solutions.iter().all(|other| value(other) >= value(&point)), "seed {seed}");
            return "bounded";
        };
        for times in [Int::ONE, Int::new(10).pow(40)] {
            let far: Vec<Int> = point.iter().zip(&ray).map(|(start, step)| start + step * &times).collect();
            assert!(
                least.value.is_none() && is_solution(program, &far) && value(&far) < value(&point),
                "seed {seed}"
            );
        }
        "unbounded"
    };
    [[1, 0], [-1, 0], [0, 1], [2, -3]].map(|entries| check(linear(&entries))).into()
}

#[test]
fn agrees_with_brute_force() {
    for (largest, n_programs) in [(1, 500), (4, 700), (30, 300), (5_000_000, 150)] {
        let answers: Vec<_> = (0..n_programs)
            .flat_map(|seed| {
                check_against_brute_force(&random_program(&mut Random::new(seed), largest), seed)
            })
            .collect();
        for kind in ["infeasible", "bounded", "unbounded"] {
            assert!(answers.iter().filter(|&&answer| answer == kind).count() > 10, "few {kind} at {largest}");
        }
    }
}

#[test]
fn a_bound_is_sound_wherever_the_budget_ends() {
    let mut n_stopped = 0;
    for seed in 0..150 {
        let program = random_program(&mut Random::new(seed), 9);
        let Ok(Some(mut solver)) = Solver::new(program, &NoProposals, &mut Budget::of(1_000_000)) else {
            continue;
        };
        let objective = linear(&[1, -2]);
        let early: Vec<Least> =
            (0..12).map(|power| solver.minimise(&objective, &mut Budget::of(1 << power))).collect();
        let exact = solver.minimise(&objective, &mut Budget::unlimited());
        assert!(
            early
                .iter()
                .all(|least| least.value <= exact.value && (least.limit.is_some() || *least == exact))
        );
        n_stopped += early.iter().filter(|least| least.limit.is_some() && least.value.is_some()).count();
    }
    assert!(n_stopped > 20);
}

fn least(program: Program, objective: &Linear, work: u64) -> Option<Least> {
    let mut budget = Budget::of(work);
    Some(Solver::new(program, &NoProposals, &mut budget).unwrap()?.minimise(objective, &mut budget))
}

#[test]
fn sees_parity_that_no_single_row_shows() {
    let rows = vec![linear(&[1, 1, -2, 0, 0]), linear(&[1, -1, 0, 2, -4])];
    let condition = Formula::Within(5, Range::exactly(0)).and(Formula::Within(6, Range::exactly(1)));
    assert_eq!(least(program(5, rows, condition), &Linear::unit(0), 10_000), None);
}

#[test]
fn makes_change_with_coins_in_the_millions() {
    // `a * b - a - b` is the largest sum that two coprime coins cannot pay.
    let (a, b) = (1_000_003, 2_999_999);
    let pay = |sum: i64| {
        let program = program(2, vec![linear(&[a, b])], Formula::Within(2, Range::exactly(sum)));
        least(program, &Linear::unit(0), 100_000).map(|least| (least.value, least.limit))
    };
    assert_eq!(pay(a * b - a - b), None);
    assert_eq!(pay(a * (b - 1) + 7 * b), Some((Some(Int::new(b - 1)), None)));
}

#[test]
fn independent_choices_are_not_multiplied_out() {
    let choice =
        |index| Formula::Within(index, Range::exactly(3)).or(Formula::Within(index + 1, Range::exactly(5)));
    let condition = Formula::All((0..200).step_by(2).map(choice).collect());
    let found = least(program(200, Vec::new(), condition), &linear(&[2, 1].repeat(100)), 200_000);
    assert_eq!(found, Some(Least { value: Some(Int::new(500)), limit: None }));
}

#[test]
fn a_wrong_proposal_changes_no_answer() {
    struct Nonsense(std::cell::Cell<usize>);
    impl Relaxation for Nonsense {
        fn propose(&self, costs: &[f64], _: &[RealRow]) -> Option<Vec<f64>> {
            self.0.set(self.0.get() + 1);
            Some([f64::NAN, 3.5, -1.0, f64::INFINITY].into_iter().cycle().take(2 * costs.len()).collect())
        }
    }
    let nonsense = Nonsense(0.into());
    for seed in 0..5 {
        // A transport problem: 15 sources and 15 sinks, with two units at each.
        let sources = (0..15).map(|source| Linear::sum_of((0..15).map(|sink| source * 15 + sink)));
        let sinks = (0..15).map(|sink| Linear::sum_of((0..15).map(|source| source * 15 + sink)));
        let condition = Formula::All((225..255).map(|row| Formula::Within(row, Range::exactly(2))).collect());
        let program = program(225, sources.chain(sinks).collect(), condition);
        let mut random = Random::new(seed);
        let objective = linear(&(0..225).map(|_| random.between(-9, 9)).collect::<Vec<_>>());
        let mut budget = Budget::unlimited();
        let mut misled = Solver::new(program.clone(), &nonsense, &mut budget).unwrap().unwrap();
        assert_eq!(Some(misled.minimise(&objective, &mut budget)), least(program, &objective, u64::MAX));
    }
    assert_eq!(nonsense.0.get(), 5);
}

#[test]
fn finds_the_simplest_equalities() {
    let points =
        [[1, 0, 1, 0, 7], [0, 1, 0, 1, 7], [0, 1, 0, 1, 9]].map(|point| point.map(Int::new).to_vec());
    let mut probe = |objective: &Linear, _: &mut Budget<'_>| {
        Ok(Solution {
            point: points.iter().min_by_key(|point| objective.dot(point)).unwrap().clone(),
            ray: None,
        })
    };
    let expected = [([1, 1, 0, 0], 1), ([1, 0, -1, 0], 0), ([0, 1, 0, -1], 0)]
        .map(|(terms, value)| Equality { terms: linear(&terms), value: Int::new(value) });
    assert_eq!(equalities(&[0, 1, 2, 3, 4], &mut probe, &mut Budget::unlimited()), (expected.to_vec(), None));
}
