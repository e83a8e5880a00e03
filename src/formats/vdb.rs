//! Dust as an OpenVDB file, in version 224 of the format: the grids `density` and `vel`, with the same active voxels.
//!
//! A grid is the usual tree. Its root lists nodes of 32³ children, which have 16³ leaves of 8³ voxels. The file
//! holds the whole tree's masks first, and then each leaf's active values, zipped.

use flate2::{Compress, Compression, FlushCompress, Status};

use crate::math::parallel;

pub const LEAF_SIDE: usize = 8;
pub const LEAF_VOXELS: usize = LEAF_SIDE * LEAF_SIDE * LEAF_SIDE;

const MAGIC: u64 = 0x5644_4220;
/// Of the format, and then the major and minor version of a library that writes it.
const VERSIONS: [u32; 3] = [224, 8, 1];
const UUID_LENGTH: usize = 36;
/// The flags for zip, and for leaving out inactive values.
const COMPRESSION: u32 = 1 | 2;
/// Opens a node's values where all that are inactive equal the background.
const ONLY_ACTIVE_VALUES: u8 = 0;
/// For the upper and the lower nodes: the bits of an index that lie within one child, and that choose the child.
const NODE_BITS: [(u32, u32); 2] = [(7, 5), (3, 4)];

/// A cube of voxels, ready to be written.
pub struct Leaf {
    origin: [i32; 3],
    active: [u8; LEAF_VOXELS / 8],
    /// The minimum and maximum index of its active voxels.
    extent: [[i32; 3]; 2],
    /// For each grid.
    values: [Vec<u8>; 2],
}

/// Makes leaves. It keeps its tables, which take longer to set up than a leaf takes to zip.
pub struct Packer(Compress);

impl Packer {
    pub fn new() -> Self {
        Self(Compress::new(Compression::fast(), true))
    }

    /// `voxel` gives the density and velocity at a place in the leaf, where z runs fastest, if that is active.
    pub fn leaf(&mut self, origin: [i32; 3], voxel: impl Fn(usize) -> Option<(f32, [f32; 3])>) -> Option<Leaf> {
        let (mut active, mut extent) = ([0; LEAF_VOXELS / 8], NO_EXTENT);
        let mut values = [4, 12].map(|size| Vec::with_capacity(size * LEAF_VOXELS));
        for place in 0..LEAF_VOXELS {
            let Some((density, velocity)) = voxel(place) else { continue };
            active[place / 8] |= 1 << (place % 8);
            let index = [0, 1, 2].map(|axis| origin[axis] + (place >> (6 - 3 * axis) & 7) as i32);
            extent = union(extent, [index; 2]);
            values[0].extend_from_slice(&density.to_le_bytes());
            values[1].extend_from_slice(velocity.map(f32::to_le_bytes).as_flattened());
        }
        (extent != NO_EXTENT).then(|| Leaf { origin, active, extent, values: values.map(|raw| self.zipped(&raw)) })
    }

    /// The length comes first, and is negative if the bytes are left as they are.
    fn zipped(&mut self, raw: &[u8]) -> Vec<u8> {
        let mut zipped = Vec::with_capacity(raw.len());
        self.0.reset();
        let fits = matches!(self.0.compress_vec(raw, &mut zipped, FlushCompress::Finish), Ok(Status::StreamEnd));
        let (sign, bytes) = if fits && zipped.len() < raw.len() { (1, &zipped[..]) } else { (-1, raw) };
        [&(sign * bytes.len() as i64).to_le_bytes(), bytes].concat()
    }
}

/// The box of an empty grid, as OpenVDB writes it.
const NO_EXTENT: [[i32; 3]; 2] = [[i32::MAX; 3], [i32::MIN; 3]];

fn union([min, max]: [[i32; 3]; 2], [low, high]: [[i32; 3]; 2]) -> [[i32; 3]; 2] {
    [[0, 1, 2].map(|axis| min[axis].min(low[axis])), [0, 1, 2].map(|axis| max[axis].max(high[axis]))]
}

impl Leaf {
    /// The origin of its upper node, and its place in that and in its lower node. Files are in this order.
    fn path(&self) -> ([i32; 3], [usize; 2]) {
        let place = |(within, bits): (u32, u32)| {
            self.origin.iter().fold(0, |place, index| place << bits | (index >> within & ((1 << bits) - 1)) as usize)
        };
        let upper_bits = NODE_BITS[0].0 + NODE_BITS[0].1;
        (self.origin.map(|index| index >> upper_bits << upper_bits), NODE_BITS.map(place))
    }
}

/// The voxel with index `i` is centred on `i * cell_m`.
pub fn encode(cell_m: f64, mut leaves: Vec<Leaf>) -> Vec<u8> {
    leaves.sort_by_cached_key(Leaf::path);
    let mut nodes = VdbWriter::default();
    nodes.tree(&leaves);
    let values: usize = leaves.iter().flat_map(|leaf| &leaf.values).map(|values| values.len() + 65).sum();
    let mut file = VdbWriter(Vec::with_capacity(values + 2 * nodes.0.len() + 2000));
    file.put(&MAGIC.to_le_bytes());
    file.put(VERSIONS.map(u32::to_le_bytes).as_flattened());
    // Each grid says where it ends, so readers can skip it.
    file.put(&[1]);
    let uuid_at = file.0.len();
    file.put(&[0; UUID_LENGTH]);
    file.metadata(&[("creator", "string", b"dustreel")]);
    file.count(2);
    for grid in 0..2 {
        file.grid(grid, cell_m, &leaves, &nodes.0);
    }
    // Readers tell files apart by this, so it follows from the contents and not from chance.
    let parts = parallel::map(file.0.chunks(1 << 20), |part| *blake3::hash(part).as_bytes());
    let hex = blake3::hash(parts.as_flattened()).to_hex();
    let uuid = [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..32]].join("-");
    file.0[uuid_at..uuid_at + UUID_LENGTH].copy_from_slice(uuid.as_bytes());
    file.0
}

#[derive(Default)]
struct VdbWriter(Vec<u8>);

impl VdbWriter {
    fn put(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn count(&mut self, count: usize) {
        self.put(&(count as u32).to_le_bytes());
    }

    fn counted(&mut self, bytes: impl AsRef<[u8]>) {
        self.count(bytes.as_ref().len());
        self.put(bytes.as_ref());
    }

    /// Names, types and values.
    fn metadata(&mut self, entries: &[(&str, &str, &[u8])]) {
        self.count(entries.len());
        for (name, kind, value) in entries {
            [name.as_bytes(), kind.as_bytes(), value].iter().for_each(|part| self.counted(part));
        }
    }

    fn grid(&mut self, grid: usize, cell_m: f64, leaves: &[Leaf], nodes: &[u8]) {
        let (name, kind, value_size) = [("density", "float", 4), ("vel", "vec3s", 12)][grid];
        self.counted(name);
        self.counted(format!("Tree_{kind}_5_4_3"));
        // It shares no other grid's tree.
        self.counted("");
        let offsets_at = self.0.len();
        self.put(&[0; 24]);

        let start = self.0.len();
        self.put(&COMPRESSION.to_le_bytes());
        let extent = leaves.iter().fold(NO_EXTENT, |all, leaf| union(all, leaf.extent));
        let [min, max] = extent.map(|index| index.map(i32::to_le_bytes));
        let voxels: u64 = leaves.iter().flat_map(|leaf| leaf.active).map(|byte| u64::from(byte.count_ones())).sum();
        let meaning = [("class", "fog volume"), ("vector_type", "contravariant relative")][grid];
        self.metadata(&[
            ("name", "string", name.as_bytes()),
            (meaning.0, "string", meaning.1.as_bytes()),
            ("file_bbox_min", "vec3i", min.as_flattened()),
            ("file_bbox_max", "vec3i", max.as_flattened()),
            ("file_compression", "string", b"zip + active values"),
            ("file_mem_bytes", "int64", &((leaves.len() * LEAF_VOXELS * value_size) as u64).to_le_bytes()),
            ("file_voxel_count", "int64", &voxels.to_le_bytes()),
            ("is_local_space", "bool", &[0]),
            ("is_saved_as_half_float", "bool", &[0]),
        ]);
        self.counted("UniformScaleMap");
        for number in [cell_m, cell_m, 1.0 / cell_m, 1.0 / (cell_m * cell_m), 0.5 / cell_m] {
            self.put([number.to_le_bytes(); 3].as_flattened());
        }
        // One buffer a leaf, and a background of zero.
        self.count(1);
        self.put(&[0; 12][..value_size]);
        self.put(nodes);

        let values_start = self.0.len();
        for leaf in leaves {
            self.put(&leaf.active);
            self.put(&[ONLY_ACTIVE_VALUES]);
            self.put(&leaf.values[grid]);
        }
        let offsets = [start, values_start, self.0.len()].map(|offset| (offset as u64).to_le_bytes());
        self.0[offsets_at..offsets_at + 24].copy_from_slice(offsets.as_flattened());
    }

    /// The root has no tiles.
    fn tree(&mut self, leaves: &[Leaf]) {
        let uppers = Vec::from_iter(leaves.chunk_by(|a, b| a.path().0 == b.path().0));
        self.count(0);
        self.count(uppers.len());
        for leaves in uppers {
            self.put(leaves[0].path().0.map(i32::to_le_bytes).as_flattened());
            self.node(0, leaves);
        }
    }

    /// The masks of its children and of its active tiles, the values of those tiles, which are none, and its children.
    fn node(&mut self, depth: usize, leaves: &[Leaf]) {
        let Some((_, bits)) = NODE_BITS.get(depth) else { return self.put(&leaves[0].active) };
        let place = |leaf: &Leaf| leaf.path().1[depth];
        let mut masks = vec![0; 2 * (1 << (3 * bits)) / 8];
        leaves.iter().map(place).for_each(|place| masks[place / 8] |= 1 << (place % 8));
        self.put(&masks);
        self.put(&[ONLY_ACTIVE_VALUES]);
        self.put(&0i64.to_le_bytes());
        leaves.chunk_by(|a, b| place(a) == place(b)).for_each(|child| self.node(depth + 1, child));
    }
}
