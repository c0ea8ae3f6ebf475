use super::*;

/// A solve that gains as much as the first, which takes 10 iterations.
fn taking(iterations: usize) -> Course {
    Course {
        iterations,
        gain: 10.0,
        understatement: 1.0,
    }
}

fn change(since_build: Distance, since_refresh: Distance) -> Change {
    Change {
        since_build: Some(since_build),
        since_refresh: Some(since_refresh),
    }
}

/// Its Setup costs 20 iterations, and a refresh 6.
fn measured(can_refresh: bool) -> Account {
    let mut account = Account::new(4, can_refresh, Caution::default());
    account.measure(taking(10));
    account
}

/// One that serves a solver which lowsync does not see, and made 10 V-cycles for its own matrix.
fn applied() -> Account {
    let mut account = Account::new(4, true, Caution::default());
    account.need = Need::FreshOperators;
    (0..10).for_each(|_| account.count_application());
    account
}

#[test]
fn a_hierarchy_that_costs_no_iterations_stays_for_good() {
    let mut account = measured(true);
    for iterations in [10, 11, 10, 11, 10].repeat(1000) {
        assert!(matches!(account.choose(change(0.2, 0.2)), Choice::Keep(_)));
        account.charge(taking(iterations), false);
    }
}

#[test]
fn a_hierarchy_goes_once_it_has_wasted_about_one_setup() {
    for (iterations, can_refresh) in (12..30).flat_map(|count| [(count, false), (count, true)]) {
        let (mut account, mut wasted) = (measured(can_refresh), 0);
        while wasted < 100 {
            let is_refreshed = match account.choose(change(0.2, 0.1)) {
                Choice::Replace(_) => break,
                choice => matches!(choice, Choice::Refresh(_)),
            };
            account.charge(taking(iterations), is_refreshed);
            wasted += iterations - 10 + 6 * usize::from(is_refreshed);
        }
        assert!(
            (20..=45).contains(&wasted),
            "{wasted} at {iterations} iterations"
        );
    }
}

#[test]
fn a_tighter_tolerance_is_no_debt() {
    let mut account = measured(true);
    account.charge(
        Course {
            gain: 50.0,
            ..taking(50)
        },
        false,
    );
    assert!(matches!(account.choose(change(0.1, 0.1)), Choice::Keep(_)));
}

#[test]
fn a_solve_without_iterations_or_with_nan_measures_nothing() {
    let mut account = Account::new(4, true, Caution::default());
    for (iterations, gain) in [(0, 0.0), (3, f64::NAN), (1, f64::INFINITY), (5, 0.0)] {
        account.measure(Course {
            gain,
            ..taking(iterations)
        });
        assert!(matches!(account.choose(change(0.0, 0.0)), Choice::Build(_)));
    }
}

#[test]
fn a_distance_that_is_no_number_builds() {
    assert!(matches!(
        measured(true).choose(change(f64::NAN, 0.0)),
        Choice::Build(_)
    ));
}

#[test]
fn a_rescue_comes_once_a_solve_has_wasted_what_is_left_of_a_setup() {
    let allowed = |is_refreshed| measured(true).terms(is_refreshed).allowance();
    let allowed = [false, true].map(|it| allowed(it).map(|it| it.iterations_for(10.0)));
    assert_eq!(allowed, [Some(30), Some(24)]);
}

#[test]
fn a_residual_that_is_understated_more_than_usual_is_not_believed() {
    let mut account = measured(true);
    let understating = |understatement| Course {
        understatement,
        ..taking(10)
    };
    account.measure(understating(5.0));
    let believed = [10.0, 20.0].map(|it| account.terms(false).is_as_true(understating(it)));
    assert_eq!(believed, [true, false]);
}

#[test]
fn single_v_cycles_get_a_refresh_until_their_extra_count_pays_for_a_setup() {
    for (count, refreshes) in [(10, 100), (13, 8)] {
        let mut account = applied();
        let choices = (0..100).take_while(|_| {
            let choice = account.choose(change(0.01, 0.01));
            (0..count).for_each(|_| account.count_application());
            matches!(choice, Choice::Refresh(_))
        });
        assert_eq!(choices.count(), refreshes);
    }
}

#[test]
fn single_v_cycles_get_old_interpolation_only_for_a_near_matrix() {
    assert!(matches!(
        applied().choose(change(0.5, 0.5)),
        Choice::Build(_)
    ));
    assert!(matches!(
        measured(true).choose(change(0.5, 0.5)),
        Choice::Refresh(_)
    ));
}

#[test]
fn coarse_operators_of_this_very_matrix_are_not_made_again() {
    let same = Change {
        since_refresh: None,
        ..change(0.1, 0.0)
    };
    assert!(matches!(applied().choose(same), Choice::Keep(_)));
}

#[test]
fn a_use_that_needs_its_own_hierarchy_gets_it_at_setup() {
    let mut account = measured(true);
    account.need = Need::OwnHierarchy;
    assert!(matches!(
        account.choose(change(0.0, 0.0)),
        Choice::Replace(_)
    ));
}

#[test]
fn a_hierarchy_that_was_costly_to_fold_may_waste_that_much_more() {
    let lifetime = |renewal_cost| {
        let mut account = measured(false);
        account.renewal_cost = renewal_cost;
        let choices = (0..100).take_while(|_| {
            account.charge(taking(12), false);
            matches!(account.choose(change(0.1, 0.1)), Choice::Keep(_))
        });
        choices.count()
    };
    assert_eq!([0.0, 30.0].map(lifetime), [13, 33]);
}
