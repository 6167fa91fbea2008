"""Small made-up files in the layouts of Destatis and the central banks."""

import io
import zipfile

FLAT_HEADER = (
    "statistics_code;statistics_label;time_code;time_label;time;"
    "1_variable_code;1_variable_label;1_variable_attribute_code;1_variable_attribute_label;"
    "2_variable_code;2_variable_label;2_variable_attribute_code;2_variable_attribute_label;"
    "value;value_unit;value_variable_code;value_variable_label;value_q\n"
)


def flat_row(period, value, *, code="GP-X002", unit="2021=100", flag="e"):
    year, month = period.split("-")
    return (
        f"61241;Preise;JAHR;Jahr;{year};GP;Güter;{code};Güter {code};MONAT;Monate;MONAT{month};M;"
        f"{value};{unit};PRE001;Index;{flag}\n"
    )


def flat(*rows):
    return (FLAT_HEADER + "".join(rows)).encode("utf-8-sig")


def zipped(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("export_flat.csv", data)
    return packed.getvalue()


def ecb(*rows, key="FM.B.U2.EUR.4F.KR.MLFR.LEV"):
    lines = [f'{key},B,{day},{value},A,"Rate, in percent"\n' for day, value in rows]
    return ("KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS,TITLE\n" + "".join(lines)).encode()


def bundesbank(*rows, key="BBIN1.M.DE.BBK.BBKBAS2.EUR.ME"):
    lines = [f"{month};{value};\n" for month, value in rows]
    return f'"";{key};{key}_FLAGS\nEinheit;% p.a.;\n{"".join(lines)}"";Eine Anmerkung;\n'.encode()
