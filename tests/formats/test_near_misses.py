"""Whatever nearly fits a pattern is named, and other series and side files are not."""

import pytest

from adn._core.errors import collected_warnings
from adn._core.settings.reading import Reading
from adn._io.patterns import find_timed, network_files
from tests.formats.files import EDGES, NODES, folder, read_and_warnings, workbook, write


def warnings_for(root, pattern, others):
    frames = [pattern.format(day=day, date=f"2024-05-2{day}").replace("*", "0930") for day in (2, 4, 8)]
    for name in [*frames, *others]:
        write(root / name, "")
    with collected_warnings() as warnings:
        assert len(find_timed(pattern, root, Reading(start_date="2024-05-01"))) == len(frames)
    return warnings


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("day_{day}.jpg", ["Day_5.jpg", "day_10.jpeg", "day-11.jpg", "day12.jpg", "day_ 13.png", "day_14"]),
        ("day_{day}.jpg", ["day_5 (1).jpg", "day_6b.jpg", "Copy of day_7.jpg", "day_9.jpg.jpg", "day_10_5.jpg"]),
        ("day_{day}.jpg", ["dya_5.jpg", "d6.jpg", "days_7.jpg"]),
        ("day_{day}.jpg", ["day_2_12h.jpg", "day_4_12h.jpg", "day_8_12h.jpg", "day_2 pm.jpg", "day_５.jpg"]),
        ("{day}.jpg", ["day5.jpg", "6_new.jpg"]),
        ("tray1_{day}d.mat", ["Tray01_5d.mat", "tray1_6.mat", "tray1_7d.graphml"]),
        ("img_{date}.tif", ["IMG_2024-05-25.tif", "img_2024-05-26.tiff", "img_2024-05-27_retake.tif"]),
        ("control_{day}d_U.mat", ["contol_5d_U.mat", "control_6d_U (1).mat", "Copy of control_7d_U.mat"]),
        ("day_{day}_*.jpg", ["Day_5_1102.jpg", "day-6_0800.jpeg"]),
        ("d{day}/net.mat", ["d5/Net.mat", "d6/network.mat"]),
    ],
)
def test_a_frame_that_is_left_out_is_named(tmp_path, pattern, names):
    (warning,) = warnings_for(tmp_path, pattern, names)
    assert warning.level == "warning"
    assert set(warning.frames) == {str(tmp_path / name) for name in names}


def test_a_folder_that_nearly_fits_is_named(tmp_path):
    (warning,) = warnings_for(tmp_path, "day_{day}/net.mat", ["Day_5/net.mat"])
    assert warning.frames == (str(tmp_path / "Day_5"),)


def test_a_second_picture_of_one_time_gets_a_note(tmp_path):
    (warning,) = warnings_for(tmp_path, "day_{day}.jpg", ["day_4_retake.jpg"])
    assert warning.level == "note"


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("day_{day}.jpg", ["day_5.xmp", "._day_5.jpg", "day_5.csv", "ruler.jpg", "IMG_0005.jpg"]),
        ("day_{day}.jpg", ["day_2_mask.png", "day_4_mask.png", "day_8_mask.png", "day_2.cr2", "day_4.cr2"]),
        ("tray_{day}d_1.mat", ["tray_5d_2.mat", "tray_5d_10.mat", "tray_6d_11.mat"]),
        ("{day}.jpg", ["IMG_0005.jpg", "ruler1.jpg"]),
        ("day_{day}.jpg", ["day_2b.jpg", "day_4b.jpg", "day_5b.jpg", "day_7b.jpg"]),
        ("trayA_{day}.mat", ["trayB_3.mat", "trayB_5.mat", "trayC_9.mat", "tray_7.mat"]),
        ("Pv_M_I_U_N_{day}d_1.mat", ["Pi_M_I_U_N_42d_1.mat", "Pv_L_I_U_N_5d_1.mat", "Pv_M_I+R_U_N_6d_1.mat"]),
        ("Rb_Fc-H_{day}d.mat", ["Rb_Fc-L_5d.mat", "Rb_Fc_6d.mat", "Rb_Fc-Hf_7d.mat", "Rb_Fc-D_9d.mat"]),
        ("grazed_{day}.jpg", ["ungrazed_5.jpg", "Rb_grazed_6.jpg", "grazed_5_dry.jpg", "grazed_7_dry.jpg"]),
        ("wet+N_{day}d_U.jpg", ["wet-N_5d_U.jpg", "wet+P_6d_U.jpg", "wet+N_7d_UV.jpg"]),
        ("Pv_{day}_*.jpg", ["Pi_5_0930.jpg", "Pv_2_0930_mask.png", "Pv_4_0930_mask.png", "Pv_8_0930_mask.png"]),
    ],
)
def test_side_files_and_other_series_get_no_warning(tmp_path, pattern, names):
    assert warnings_for(tmp_path, pattern, names) == []


def test_another_frames_table_or_sheet_is_named(tmp_path):
    write(folder(tmp_path / "tray") / "edges_day6.csv", EDGES)
    with collected_warnings() as warnings:
        network_files("tray", tmp_path, Reading())
    assert "edges_day6.csv" in warnings[0]
    nodes, edges = ([line.split(",") for line in text.splitlines()] for text in (NODES, EDGES))
    path = workbook(tmp_path / "tray.xlsx", **{"Nodes": nodes, "Edges": edges, "Edges (2)": edges})
    assert "not Edges (2)" in read_and_warnings(path)[1]
