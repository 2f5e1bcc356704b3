import nibabel
import numpy as np
import pytest

import mne_causal as mc

EXPECTED = {"Área 4 left": 1, "Insula": 2, "Vermis 3": 5}
TABLES = dict(
    code_last="AG\tÁrea 4 left\t1\nING\tInsula\t2\nV3\tVermis 3\t5\n",
    spaces="1 Área 4 left\n2 Insula\n5 Vermis 3\n",
    second_code="1 Área 4 left 2001\r\n\r\n2 Insula 2002\r\n5 Vermis 3 9110\r\n",
    colours="# a comment\n0 None 0 0 0 0\n1 Área 4 left 9 9 9 0\n2 Insula 1 7 9 0\n"
    "5 Vermis 3 3 4 7 0\n",
    heading="My atlas\nindex;name;description\n1;Área 4 left;the motor strip\n"
    "2;Insula;\n5;Vermis 3;part of the cerebellum\n7;Absent;not in the image",
    gap="abbreviation,name,id\nAG,Área 4 left,1.0\nING,Insula,2.0\nV,Vermis 3,5.0\n",
    broken='1,"Área 4\nleft"\n2,"Insula"\n5,Vermis 3\n',
    quoted='1 "Área 4 left"\n2 "Insula"\n5 "Vermis 3"\n',
)


@pytest.fixture
def image(tmp_path):
    codes = np.array([0, 1, 2, 5] * 2, np.int16).reshape(2, 2, 2)
    nibabel.Nifti1Image(codes, np.eye(4)).to_filename(tmp_path / "atlas.nii.gz")
    return tmp_path / "atlas.nii.gz"


def read(image, text, encoding="utf-8", name="atlas.txt"):
    image.with_name(name).write_bytes(text.encode(encoding))
    return {name: region.code for name, region in mc.read_atlas(image).items()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", TABLES)
def test_tables_as_people_save_them(image, form, encoding):
    assert read(image, TABLES[form], encoding) == EXPECTED


@pytest.mark.parametrize("separator", [",", "\t", ";", " "])
@pytest.mark.parametrize(
    "heading, row",
    [
        ("No|Name|Code", "{n}|{name}|{code}"),
        ("#|Name|Value", "{n}|{name}|{code}"),
        ("index|name|roi_id", "{n}|{name}|{code}"),
        ('""|"name"|"id"', '"{n}"|"{name}"|{code}'),  # R's write.csv
        ('"name"|"id"', '"{n}"|"{name}"|{code}'),  # R's write.table
        ('"id"|"name"', '"{n}"|{code}|"{name}"'),
        ("|label|index", "{i}|{name}|{code}"),  # pandas
        ("Nr|Label|Region", "{n}|{code}|{name}"),
        ("index|label|atlas_name", "{code}|{name}|HarvardOxfordSubcortical"),
        ("index|network_name|label", "{code}|LimbicAndSubcortical|{name}"),
        ("index|label|color", "{code}|{name}|lightgoldenrodyellow{n}"),
        ("index|abbr|name", "{code}|{short}|{name}"),
        ("index|short_name|name", "{code}|{short}|{name}"),
        ("index|label|name", "{code}|{short}|{name}"),
        ("index|label|description", "{code}|{name}|the_structure_number_{n}"),
        ("color|index|name", "#ff000{n}|{code}|{name}"),
        ("", "#ff000{n}|{code}|{name}"),
        ("", "{code}|{name}|#ff000{n}ff"),
        ("", "{short}|{name}|{code}"),
        ("#No.|Label Name:|R|G|B|A", "{code}|{name}|{n}|0|9|0"),
    ],
)
def test_headings_choose_the_columns(tmp_path, separator, heading, row):
    names = dict(Amygdala=3, Hippocampus=1, Thalamus=2)
    codes = np.arange(4, dtype=np.int16).reshape(1, 2, 2)
    nibabel.Nifti1Image(codes, np.eye(4)).to_filename(tmp_path / "atlas.nii")
    rows = [
        row.format(i=i, n=i + 1, name=name, code=code, short=name[:3].upper())
        for i, (name, code) in enumerate(names.items())
    ]
    text = "\n".join([heading, *rows]).replace("|", separator)
    assert read(tmp_path / "atlas.nii", text) == names


@pytest.mark.parametrize(
    "heading, row",
    [
        ("", "{code} {name}"),
        ("", "{name} {code}"),
        ("", "{code}\t{name}"),
        ("", "{code},{name}"),
        ("", "{code} {name} 200{code}"),
        ("", "{code}\t{name}   255 {code}0 0 0"),
        ("index name", "{code} {name}"),
        ("My atlas regions", "{code} {name}"),
        ("# list of region names", "{code} {name}"),
        ("ID Region Name", "{code} {name}"),
        ("index abbr name color", "{code} X{code} {name} red"),
        ("index,name,volume", "{code},{name},0.5"),
    ],
)
@pytest.mark.parametrize(
    "names",
    [
        ["Left Thalamus", "Right Thalamus", "Left Putamen"],
        ["L Thalamus", "R Putamen", "L Insula"],
        ["Frontal Pole", "Insular Cortex", "Angular Gyrus"],
        ["Area 4", "Area 6", "Area 17"],
        ["Lobule 6", "Vermis 3", "Crus 1"],
        ["Insula", "Inferior Frontal Gyrus, pars triangularis", "3rd Ventricle"],
        ["Gyrus, anterior", "Gyrus, posterior", "Cingulate, middle part"],
    ],
)
def test_names_stay_whole(image, names, heading, row):
    expected = dict(zip(names, [1, 2, 5]))
    rows = [row.format(name=name, code=code) for name, code in expected.items()]
    if row == "{code},{name}" and all("," in name for name in names):
        heading = "index,name"  # nothing else tells these from three columns
    assert read(image, "\n".join([heading, *rows])) == expected


def test_xml_tables_and_repeated_names(image):
    labels = "".join(f'<label index="{c - 1}">{n}</label>' for n, c in EXPECTED.items())
    text = f"<atlas><header><type>Probabilistic</type></header>{labels}</atlas>"
    assert read(image, text, name="atlas.xml") == EXPECTED
    assert read(image, "1 A\n2 A\n5 B") == {"A (1)": 1, "A (2)": 2, "B": 5}


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "no column of the image's codes"),
        ("10 A\n20 B\n1 C", "no column of the image's codes"),
        ("0 A\n1 B\n4 C", "off by one"),
        ("1 A\n2 B\n2 C\n5 D", "Line 3.*second name"),
        ("1\n2\n5", "no name"),
        ("A,n/a\nB,2\nC,5", "Line 1.*whole number"),
        ("A,about 1\nB,2\nC,5", "Line 1.*whole number"),
        ("1,A,5\n2,B,1\n5,C,2", "Two columns.*'code'"),
        ("A\t1\nB\t2\nC\t5,000", "Line 3.*whole number"),
        ("1,A,9\nx,B,8\n5,C,7", "Line 2"),
    ],
)
def test_bad_tables(image, text, message):
    with pytest.raises(ValueError, match=message):
        read(image, text)


def test_another_code_page_is_not_guessed(image):
    with pytest.raises(ValueError, match="Save the table as UTF-8"):
        read(image, "1 Островок\n2 B\n5 C", "cp1251")


def test_bad_images(image):
    with pytest.raises(ValueError, match="no table atlas.txt"):
        mc.read_atlas(image)
    for data, affine, message in [
        (np.full((2, 2, 2), 0.4), np.eye(4), "whole numbers"),
        (np.ones((2, 2, 2, 3)), np.eye(4), "maximum-probability"),
        (np.ones((2, 2, 2)), None, "left and right are unknown"),
    ]:
        nibabel.Nifti1Image(data, affine).to_filename(image)
        with pytest.raises(ValueError, match=message):
            mc.read_atlas(image, dict(a=1))
    image.write_bytes(image.read_bytes()[:30])
    with pytest.raises(ValueError, match="damaged"):
        mc.read_atlas(image, dict(a=1))
