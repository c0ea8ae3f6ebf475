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
        has_like_rows: true,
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

/// A letter for the choice at each Setup, which a solve of so many iterations follows.
fn choices(account: &mut Account, change: Change, solves: &[usize]) -> String {
    let letters = solves.iter().map(|&iterations| {
        let choice = account.choose(change);
        account.charge(taking(iterations), matches!(choice, Choice::Refresh(_)));
        match choice {
            Choice::Keep(_) => 'k',
            Choice::Refresh(_) => 'r',
            Choice::Build(_) | Choice::Replace(_) => 'B',
        }
    });
    letters.collect()
}

#[test]
fn the_size_of_a_change_decides_at_first() {
    let first = |can_refresh, distance| {
        choices(
            &mut measured(can_refresh),
            change(distance, distance),
            &[10],
        )
    };
    assert_eq!([0.1, 0.5, 2.0].map(|it| first(true, it)), ["k", "r", "B"]);
    assert_eq!(first(false, 0.5), "B");
}

#[test]
fn the_same_matrix_is_kept_despite_extra_iterations() {
    let same = Change {
        since_build: None,
        since_refresh: None,
        has_like_rows: false,
    };
    assert_eq!(choices(&mut measured(true), same, &[99, 99]), "kk");
}

#[test]
fn extra_iterations_buy_refreshes_and_then_a_setup() {
    let history = choices(&mut measured(true), change(0.1, 0.1), &[12; 10]);
    assert_eq!(history, "kkkkrkkkrB");
}

#[test]
fn a_refresh_that_restores_the_rate_clears_the_extra_iterations() {
    let history = choices(&mut measured(true), change(0.1, 0.1), &[17, 10].repeat(5));
    assert_eq!(history, "kr".repeat(5));
}

#[test]
fn extra_iterations_that_have_worn_off_do_not_delay_the_next_refresh() {
    let mut account = measured(true);
    choices(&mut account, change(0.1, 0.1), &[17, 12]);
    choices(&mut account, change(0.1, 0.1), &[10; 100]);
    assert_eq!(choices(&mut account, change(0.1, 0.1), &[17, 10]), "kr");
}

#[test]
fn a_good_solve_without_a_refresh_clears_little() {
    let history = choices(&mut measured(false), change(0.1, 0.1), &[17, 10].repeat(4));
    assert_eq!(history, "kkkkkkkB");
}

#[test]
fn good_solves_earn_no_credit() {
    let mut account = measured(false);
    choices(&mut account, change(0.1, 0.1), &[10; 100]);
    assert_eq!(choices(&mut account, change(0.1, 0.1), &[31, 10]), "kB");
}

#[test]
fn a_solve_without_iterations_leaves_the_extra_iterations() {
    let mut account = measured(false);
    account.charge(taking(31), false);
    account.charge(taking(0), false);
    assert_eq!(choices(&mut account, change(0.1, 0.1), &[10]), "B");
}

#[test]
fn a_loss_rules_out_changes_of_about_its_size_for_a_while() {
    let history = |distance| {
        let mut account = measured(true);
        account.caution = Caution::after_loss(0.2);
        choices(
            &mut account,
            change(distance, distance),
            &[10; AFTER_LOSS + 1],
        )
    };
    assert_eq!(history(0.15), "B".repeat(AFTER_LOSS) + "k");
    assert_eq!(history(0.05), "k".repeat(AFTER_LOSS + 1));
}

#[test]
fn a_fixed_count_of_iterations_must_match_the_first_solve() {
    let terms = measured(true).terms(false);
    let judged = [(10, 9.5), (10, 9.0), (20, 10.0)].map(|(iterations, gain)| {
        terms.is_as_good(Course {
            gain,
            ..taking(iterations)
        })
    });
    assert_eq!(judged, [true, false, false]);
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
fn a_tighter_tolerance_counts_as_no_extra_iterations() {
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
fn lighter_smoothing_and_a_costly_fold_make_a_setup_worth_more_iterations() {
    let mut account = Account::new(2, true, Caution::default());
    assert_eq!([account.build_cost(), account.refresh_cost()], [40.0, 12.0]);
    account.renewal_cost = 5.0;
    assert_eq!([account.build_cost(), account.refresh_cost()], [45.0, 17.0]);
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
    account.measure(understating(0.1));
    assert!(account.terms(false).is_as_true(understating(2.0)));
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
fn single_v_cycles_get_a_refresh_only_once_they_have_been_counted() {
    let mut account = measured(true);
    account.need = Need::FreshOperators;
    assert!(matches!(account.choose(change(0.1, 0.1)), Choice::Build(_)));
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
fn only_a_solve_that_a_true_residual_judges_gets_old_interpolation_for_distorted_rows() {
    let distorted = Change {
        has_like_rows: false,
        ..change(0.1, 0.1)
    };
    let first = |need, change| {
        let mut account = applied();
        account.measure(taking(10));
        account.need = need;
        choices(&mut account, change, &[10])
    };
    let needs = [Need::Rescue, Need::LikeRows, Need::FreshOperators];
    assert_eq!(needs.map(|it| first(it, distorted)), ["k", "B", "B"]);
    assert_eq!(needs.map(|it| first(it, change(0.1, 0.1))), ["k", "k", "r"]);
    assert_eq!(
        [false, true].map(|it| change(0.1, 0.1).serves(it)),
        needs[1..]
    );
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
