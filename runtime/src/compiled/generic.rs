//! Operations whose operands the optimiser cannot predict: the usual case in line, and otherwise
//! a call of the full operation, which may run a metamethod.

use crate::{Result, Site, Value, View, Vm};

impl Vm {
    /// `object.name`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn generic_field(&mut self, object: View<'_>, site: &Site) -> Result<Value> {
        if let Some(table) = object.as_table()
            && let Some(place) = site.field.place_in(table)
            && !place.is_nil()
        {
            return Ok(place.get(self).to_value());
        }
        self.field_at(object, site)
    }

    /// A [safe point](Self::safe_point) in a script.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn safe_point_at(&mut self, site: &Site) -> Result<()> {
        if self.wants_safe_point() { self.tidy_at(site) } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn tidy_at(&mut self, site: &Site) -> Result<()> {
        self.at(site, Self::safe_point)
    }

    /// The value at `position` among the start, the limit and the step of a numeric `for`.
    pub(super) fn bound_at(
        &mut self,
        value: View<'_>,
        position: usize,
        site: &Site,
    ) -> Result<f64> {
        let mut bounds = [View::integer(0); 3];
        bounds[position] = value;
        Ok(self.count_bounds_at(bounds, site)?[position])
    }
}
