use super::*;
use image::codecs::bmp::BmpEncoder;
use image::codecs::jpeg::{JpegEncoder, PixelDensity};
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType as Colour, ImageEncoder};

fn read(bytes: &[u8]) -> Result<Picture> {
    decode(bytes, PlaneFrame::default())
}

fn png(samples: &[u8], [width, height]: [u32; 2], colour: Colour, exif: Vec<u8>) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = PngEncoder::new(&mut bytes);
    encoder.set_exif_metadata(exif).unwrap();
    encoder.write_image(samples, width, height, colour).unwrap();
    bytes
}

/// 32 x 16 pixels, of which the left half is black.
fn jpeg(density: PixelDensity, exif: Vec<u8>) -> Vec<u8> {
    let samples: Vec<u8> = (0..32 * 16).map(|index| if index % 32 < 16 { 0 } else { 255 }).collect();
    let mut bytes = Vec::new();
    let mut encoder = JpegEncoder::new(&mut bytes);
    encoder.set_pixel_density(density);
    encoder.set_exif_metadata(exif).unwrap();
    encoder.write_image(&samples, 32, 16, Colour::L8).unwrap();
    bytes
}

/// One folder of (tag, type, value), and then `data`, which starts at 14 + 12 for each entry.
fn exif(entries: &[(u16, u16, u32)], data: &[u32]) -> Vec<u8> {
    let mut bytes = b"II*\0\x08\0\0\0".to_vec();
    bytes.extend((entries.len() as u16).to_le_bytes());
    for &(tag, kind, value) in entries {
        bytes.extend([tag, kind, 1, 0].map(u16::to_le_bytes).concat());
        bytes.extend(value.to_le_bytes());
    }
    bytes.extend([0].iter().chain(data).flat_map(|word| word.to_le_bytes()));
    bytes
}

#[test]
fn colours_turn_grey_and_alpha_stays_only_where_it_is_used() {
    let opaque = read(&png(&[255, 0, 0, 255, 0, 255, 0, 255, 255, 255, 255, 255], [3, 1], Colour::Rgba8, vec![]));
    let opaque = opaque.unwrap();
    assert_eq!((opaque.channels, opaque.pixels), (Channels::Grey, vec![76, 150, 255]));
    let clear = read(&png(&[0, 0, 255, 255, 9, 9, 9, 40], [2, 1], Colour::Rgba8, vec![])).unwrap();
    assert_eq!((clear.channels, clear.pixels), (Channels::GreyAlpha, vec![29, 255, 9, 40]));
}

#[test]
fn sixteen_bits_are_rounded_to_eight() {
    let samples = [0u16, 0x00ff, 0x8080, 0xffff].map(u16::to_ne_bytes).concat();
    assert_eq!(read(&png(&samples, [4, 1], Colour::L16, vec![])).unwrap().pixels, [0, 1, 128, 255]);
}

#[test]
fn a_palette_keeps_its_transparency_and_a_png_its_resolution() {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 2, 1);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_depth(png::BitDepth::One);
    encoder.set_palette(vec![10, 10, 10, 200, 200, 200]);
    encoder.set_trns(vec![0]);
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: 11_811, yppu: 10_000, unit: png::Unit::Meter }));
    encoder.write_header().unwrap().write_image_data(&[0b0100_0000]).unwrap();
    assert_eq!(read(&bytes).unwrap().pixels, [10, 0, 200, 255]);
    assert_eq!(header(&bytes).unwrap().dots_per_inch, Some([300.0, 254.0]));
}

#[test]
fn each_exif_orientation_is_turned_upright() {
    let upright: [[u8; 6]; 8] = [
        [1, 2, 3, 4, 5, 6],
        [3, 2, 1, 6, 5, 4],
        [6, 5, 4, 3, 2, 1],
        [4, 5, 6, 1, 2, 3],
        [1, 4, 2, 5, 3, 6],
        [4, 1, 5, 2, 6, 3],
        [6, 3, 5, 2, 4, 1],
        [3, 6, 2, 5, 1, 4],
    ];
    for (orientation, expected) in (1..).zip(upright) {
        let bytes = png(&upright[0], [3, 2], Colour::L8, exif(&[(0x112, 3, orientation)], &[]));
        let (picture, size) = (read(&bytes).unwrap(), if orientation < 5 { [3, 2] } else { [2, 3] });
        assert_eq!(([picture.width, picture.height], header(&bytes).unwrap().size), (size, size));
        assert_eq!(picture.pixels, expected);
        assert_eq!(decode_as_stored(&bytes, PlaneFrame::default()).unwrap().pixels, upright[0]);
    }
}

#[test]
fn a_scan_and_a_photograph_are_told_apart() {
    let scan = header(&jpeg(PixelDensity::dpi(600), exif(&[(0x10f, 2, 0)], &[]))).unwrap();
    assert_eq!(scan, Header { size: [32, 16], dots_per_inch: Some([600.0; 2]), from_camera: false });
    let entries = [(0x10f, 2, 0), (0x112, 3, 6), (0x11a, 5, 74), (0x11b, 5, 74), (0x8769, 4, 82)];
    let bytes = jpeg(PixelDensity::default(), exif(&entries, &[700, 2, 0x829a_0001, 0, 0, 0]));
    assert_eq!(header(&bytes).unwrap(), Header { size: [16, 32], dots_per_inch: Some([350.0; 2]), from_camera: true });
    let pixels = read(&bytes).unwrap().pixels;
    assert!(pixels[..256].iter().all(|&grey| grey < 5) && pixels[256..].iter().all(|&grey| grey > 250));
}

#[test]
fn a_bmp_whose_alpha_is_all_zero_is_opaque() {
    let mut bytes = Vec::new();
    BmpEncoder::new(&mut bytes).write_image(&[7, 7, 7, 0, 90, 90, 90, 0], 1, 2, Colour::Rgba8).unwrap();
    assert_eq!(read(&bytes).unwrap().pixels, [7, 90]);
}

#[test]
fn too_many_pixels_are_refused_from_the_header() {
    let mut bytes = png(&[0], [1, 1], Colour::L8, vec![]);
    bytes[16..24].copy_from_slice(&[9000u32, 9000].map(u32::to_be_bytes).concat());
    let error = read(&bytes[..24]).unwrap_err();
    assert_eq!(error.message, "the picture has 9000 x 9000 pixels, and the limit is 80 million");
    let mut bytes = jpeg(PixelDensity::default(), vec![]);
    let frame = bytes.windows(2).position(|pair| pair == [0xff, 0xc0]).unwrap();
    bytes[frame + 5..frame + 9].fill(0xf0);
    assert_eq!(read(&bytes).unwrap_err().code, "too-large");
    assert!(check_size([9248, 6936]).is_ok());
}

#[test]
fn files_that_end_early_and_other_formats_are_refused() {
    for bytes in [jpeg(PixelDensity::default(), vec![]), png(&[5; 64], [8, 8], Colour::L8, vec![])] {
        assert_eq!(read(&bytes[..bytes.len() - 20]).unwrap_err().code, "damaged-file");
    }
    assert_eq!(read(b"RIFF\0\0\0\0WEBPVP8 ").unwrap_err().message, "this is a WebP picture, not PNG, JPEG or BMP");
    assert!(!is_picture(b"<svg/>"));
}
