//! Making the table of a constructor, in the shape of its layout.

use crate::inline_cache::{MAX_FIELDS, Shape};
use crate::value::Loose;
use crate::{Result, Site, Value, Vm};

impl Vm {
    /// The table of a constructor, with nil in each field of its layout and room for `elements`.
    pub fn construct(&self, site: &Site, elements: usize) -> Result<Value> {
        let table = self.blank_table(self.layout(site)?)?;
        if let Some(table) = table.view().as_table().filter(|_| elements > 0) {
            table.reserve_elements(self, elements)?;
        }
        Ok(table)
    }

    /// The table of a constructor, given a value for each field of its layout.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn construct_record<const N: usize>(
        &self,
        site: &Site,
        fields: [Value; N],
    ) -> Result<Value> {
        let (layout, fields) = Loose::new(fields).keep_if(self.layout(site))?;
        self.record_table(layout, fields)
    }

    #[inline(always)]
    pub(crate) fn layout<'v>(&'v self, site: &'v Site) -> Result<&'v Shape> {
        site.layout.get().map_or_else(|| self.build_layout(site), Ok)
    }

    #[cold]
    #[inline(never)]
    fn build_layout(&self, site: &Site) -> Result<&Shape> {
        let mut shape = &self.shapes.empty;
        let names = site.key().as_bytes().unwrap_or_default().split_inclusive(|&byte| byte == 0);
        for name in names.take(MAX_FIELDS) {
            shape = self.shape_with(shape, self.string(&name[..name.len() - 1])?.view())?;
        }
        site.layout.set(shape);
        Ok(shape)
    }
}
