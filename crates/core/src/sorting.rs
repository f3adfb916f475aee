//! Sorting. Each use of the standard library's takes 4 KiB of code, which a page would have to download.

/// Items with equal keys may change places.
pub fn sort_unstable<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    cfg_select! {
        target_os = "unknown" => shell(items, items.len() / 3, key),
        _ => items.sort_unstable_by_key(key),
    }
}

/// For items that are nearly in order. Those with equal keys stay so.
pub fn sort_stable<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    cfg_select! {
        target_os = "unknown" => shell(items, 1, key),
        _ => items.sort_by_key(key),
    }
}

/// Insertion sorts, of items ever closer together.
#[cfg(any(target_os = "unknown", test))]
fn shell<T, K: Ord>(items: &mut [T], mut gap: usize, key: impl Fn(&T) -> K) {
    loop {
        gap |= 1;
        for mut place in gap..items.len() {
            while place >= gap && key(&items[place]) < key(&items[place - gap]) {
                items.swap(place, place - gap);
                place -= gap;
            }
        }
        if gap == 1 {
            return;
        }
        gap = gap / 5 * 2;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_small_sort_agrees_with_the_standard_one() {
        for length in 0..200usize {
            let items =
                Vec::from_iter((0..length).map(|n| (n.wrapping_mul(2_654_435_761) % 37, n)));
            let [mut wanted, mut stable, mut unstable] = [(); 3].map(|()| items.clone());
            wanted.sort_unstable();
            super::shell(&mut stable, 1, |item| item.0);
            super::shell(&mut unstable, length / 3, |item| *item);
            assert_eq!([stable, unstable], [wanted.clone(), wanted]);
        }
    }
}
