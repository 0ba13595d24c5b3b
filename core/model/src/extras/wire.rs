//! Lists the types that interface 1.1 adds, so that code for each of them is written once.

/// Calls `$apply!` with every record and variant of the WIT's `extra-types`.
#[doc(hidden)]
#[macro_export]
macro_rules! for_extra_types {
    ($($apply:ident)::+) => {
        $($apply)::+! {
            records {
                Frame { origin, x, y, z }
                Axis { origin, direction }
                Round { frame, radius }
                TwoRadii { frame, major, minor }
                Cone { frame, radius, half_angle_deg }
                Sweep { profile, axis }
                Edge { curve, start, end, from_parameter, to_parameter, entity }
                EdgeUse { edge, forward, parameter_curve }
                Face { surface, offset, same_sense, loops, entity }
                Solid { name, vertices, edges, shells, placement, occurrences, mesh_tolerance, attributes }
                PlaneFrame { origin, x, y }
                Picture { frame, width, height, channels, pixels, clip, origin, attributes }
                Font { family, weight, italic }
                Text { content, font, frame, sized_by_capitals, align, anchor, line_spacing, wrap_width, outlines,
                    origin, attributes }
                LayerSettings { layer, operation, power, feed, plunge_feed, spindle_speed, passes, air, step_down, side,
                    climb, dog_bones, allowance, interval, angle_deg, bevel_deg, rest_tool, attributes }
                MovePowers { powers }
                ScanLine { index, levels }
                ScanLines { lines, least_power, most_power }
                ToolAxes { axes }
                RotaryAxis { name, pivot, is_table, least_deg, most_deg }
                RotaryMotion { axes, angles_deg }
                FontRequest { font, extensions }
            }
            variants {
                SpaceCurve { Line(inner), Circle(inner), Ellipse(inner), Spline(inner) }
                FaceSurface { Plane(inner), Cylinder(inner), Cone(inner), Sphere(inner), Torus(inner), Extruded(inner),
                    Revolved(inner), Spline(inner) }
                FaceLoop { Edges(inner), Vertex(inner) }
                Channels { Grey, GreyAlpha, Rgb, Rgba }
                TextAlign { Start, Middle, End }
                TextAnchor { Baseline, Top, Middle, Bottom }
                LayerOperation { Fill, VCarve, Chamfer, Facing, SpotDrill }
                ToolSide { On, Inside, Outside }
                FileRequest { Linked(inner), Font(inner) }
            }
        }
    };
}

/// Calls `$apply!` with each kind of extra, and the WIT's functions that load and store it.
#[doc(hidden)]
#[macro_export]
macro_rules! for_extra_kinds {
    ($apply:ident) => {
        $apply! {
            Solid: load_solid, store_solid;
            Picture: load_picture, store_picture;
            Text: load_text, store_text;
            LayerSettings: load_layer_settings, store_layer_settings;
            MovePowers: load_move_powers, store_move_powers;
            ScanLines: load_scan_lines, store_scan_lines;
            ToolAxes: load_tool_axes, store_tool_axes;
            RotaryMotion: load_rotary_motion, store_rotary_motion;
        }
    };
}

/// Adds these types to the `Wire` of `define_wire!`, with the generated bindings in the module `wit_extras`.
#[doc(hidden)]
#[macro_export]
macro_rules! define_extra_wire {
    (
        records { $($record:ident { $($field:ident),+ })+ }
        variants { $($variant:ident { $($case:ident $(($inner:ident))?),+ })+ }
    ) => {
        $(impl Wire for $crate::extras::$record {
            type Wit = wit_extras::$record;
            fn lower(self) -> Self::Wit { wit_extras::$record { $($field: self.$field.lower()),+ } }
            // Most of them cannot be built with a literal outside their crate.
            #[allow(clippy::field_reassign_with_default)]
            fn raise(wit: Self::Wit) -> Self {
                let mut own = Self::default();
                $(own.$field = Wire::raise(wit.$field);)+
                own
            }
        })+

        $(impl Wire for $crate::extras::$variant {
            type Wit = wit_extras::$variant;
            fn lower(self) -> Self::Wit {
                match self {
                    $(Self::$case $(($inner))? => wit_extras::$variant::$case $(($inner.lower()))?,)+
                    _ => unreachable!("`Finite` matches the same list of cases with no wildcard"),
                }
            }
            fn raise(wit: Self::Wit) -> Self {
                match wit { $(wit_extras::$variant::$case $(($inner))? => Self::$case $((Wire::raise($inner)))?),+ }
            }
        })+
    };
}
