//! Any bytes as a workbook's sheet, its shared strings and its styles, with zeros between them.

#![no_main]

mod archive;
mod columns;

const WORKBOOK: &[u8] = br#"<workbook><sheet name="a" id="1"/></workbook>"#;
const LINKS: &[u8] = br#"<Relationships>
<Relationship Id="1" Type="/worksheet" Target="sheet.xml"/>
<Relationship Id="2" Type="/sharedStrings" Target="strings.xml"/>
<Relationship Id="3" Type="/styles" Target="styles.xml"/>
</Relationships>"#;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut parts = data.split(|&byte| byte == 0);
    let text = parts.next().unwrap_or_default();
    let sheet = [br#"<row r="1"><c r="A1"><v>"#, text, b"</v></c></row>"].concat();
    columns::read(&archive::zipped(&[
        ("xl/workbook.xml", WORKBOOK),
        ("xl/_rels/workbook.xml.rels", LINKS),
        ("xl/sheet.xml", &sheet),
        ("xl/strings.xml", parts.next().unwrap_or_default()),
        ("xl/styles.xml", parts.next().unwrap_or_default()),
    ]));
});
