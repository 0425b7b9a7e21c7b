"""The simulated cell's light curve in layouts modelled on the exports of common programs."""

import json

from iv_samples import CURRENT_A as AMPS
from iv_samples import DENSITY_MA_CM2 as DENSITY
from iv_samples import VOLTAGE_V as VOLTS
from iv_samples import plain, rows

VOLT_LIST, AMP_LIST = VOLTS.tolist(), AMPS.tolist()
POINTS = list(zip(VOLT_LIST, AMP_LIST, strict=True))

# These state the area, 4 cm², and the temperature, 30 °C.
WITH_CONDITIONS = {
    "oriel": "Cell Area (cm2)\tVoc V\tIsc A\tJsc mA/cm2\tFill Factor\tTemperature C\n"
    "4\t0.674\t0.15\t37.5\t80.1\t30\n\nVmeas\tImeas\n" + rows("{}\t{}", VOLTS, -AMPS),
    "labview settings": "2/25/2021\t5:04 PM\nNotes = \nNPLC = 1.00000E+0\nCompliance = 2.0E-1 A \n"
    "Cell temperature = 303.15 K\nDevice Area = 4.000000 cm2\nJsc (mA/cm2)\t-3.75E+1\n\n"
    "Voltage\tCurrent1\t\t\n" + rows("{:.9E}\t{:.9E}", VOLTS, DENSITY),
    "german": "Messung vom 03.02.2024\nFläche;400,0;mm²\nTemperatur;30,0;°C\n\nU in mV;I in mA\n"
    + rows("{:.1f};{:.8f}", VOLTS * 1e3, -AMPS * 1e3).replace(".", ","),
    "one line of settings": "# area=4 cm2, T=30 C, reference cell area=2 cm2\n# V [V], I [A]\n"
    + rows("{:.6e} {:.9e}"),
    "footer": plain() + "\nResults\nVoc,0.674,V\nArea,4,cm2\nTemperature,86,°F\nMean,0.3,0.01\n",
    "keys with units": "area_cm2,4\ntemperature_c,30\n" + plain(),
    "constant columns": "area_cm2,temperature_c,voltage_v,j_ma_cm2\n"
    + rows("4,30,{},{}", VOLTS, DENSITY),
    "current and density": "U/V\tJ/mA cm-2\tI/A\tP/W\tT/°C\n"
    + rows("{}\t{}\t{}\t{}\t30", VOLTS, DENSITY, AMPS, VOLTS * AMPS),
    "results beside the curve": "V (V),I (A),,Parameter,Value\n"
    + rows("{},{}")
    .replace("\n", ",,Area (cm2),4\r", 1)
    .replace("\n", ",,Temperature (C),30\r", 1)
    .replace("\r", "\n"),
    "declared columns": "Area:\t4\t[cm²]\nTemperature:\t30\t[°C]\nColumn 1:\tCurrent\t[mA]\n"
    "Column 2:\tVoltage\t[V]\n\n**Data**\n" + rows("{1}\t{0}", VOLTS, AMPS * 1e3),
    "json with units": json.dumps(
        {
            "cell": {"area": {"value": 400, "unit": "mm2"}, "temperature_C": 30},
            "units": {"voltage": "V", "current": "mA"},
            "data": {"voltage": VOLT_LIST, "current": (AMPS * 1e3).tolist()},
        }
    ),
}

WITHOUT_CONDITIONS = {
    "keithley buffer": "Style,Standard\nAppend Mode,1\nFill Mode,1\nCapacity,100000\nCount,81\n"
    "Base Time Seconds,1612345678\nBase Time,02/03/2021 10:00:00\n"
    "Index,Reading,Unit,Range Digits,Disp Digits,Math,Value,Unit,Digits,Output,Source Limit,"
    "Date,Time,Fractional Seconds\n"
    + rows("{n},{1},Amp DC,1,5.5,F,{0},Volt DC,2,T,F,02/03/2021,10:00:01,{t}"),
    "keithley kickstart": "Source function,Voltage\nStart,-0.1\nStop,0.7\n\n"
    "Index,Time (s),SMU-1 Voltage (V),SMU-1 Current (A),SMU-1 Resistance (Ω)\n"
    + rows("{n},{t},{},{},9.91e37"),
    "gamry": "EXPLAIN\nTAG\tLSV\nVINIT\tPOTEN\t-1.0E-001\tF\tInitial E (V)\nCURVE\tTABLE\t81\n"
    "\tPt\tT\tVf\tIm\tVu\tSig\tAch\tIERange\tOver\tTemp\n"
    "\t#\ts\tV vs. Ref.\tA\tV\tV\tV\t#\tbits\tdeg C\n"
    + rows("\t{n}\t{t}\t{0:.8E}\t{1:.8E}\t0\t{0}\t{t}\t11\t..........a\t-273.15"),
    "biologic": "EC-Lab ASCII FILE\nNb header lines : 4\n\nmode\ttime/s\tcontrol/V\tEwe/V\t<I>/mA\n"
    + rows("2\t{t}\t{0}\t{0}\t{1}", VOLTS, AMPS * 1e3).replace(".", ","),
    "labview lvm": "LabVIEW Measurement\t\nWriter_Version\t2\nDecimal_Separator\t,\n"
    "***End_of_Header***\t\n\nChannels\t2\t\t\nSamples\t81\t81\t\nY_Unit_Label\tVolts\tAmps\t\n"
    "X0\t0,0E+0\t0,0E+0\t\nDelta_X\t0,05\t0,05\t\n***End_of_Header***\t\t\t\n"
    "X_Value\tVoltage\tCurrent\tComment\n" + rows("{t}\t{}\t{}").replace(".", ","),
    "origin": "Voltage\tCurrent\nV\tmA\n\tas measured\n" + rows("{}\t{}", VOLTS, AMPS * 1e3),
    "units twice": "Voltage (V),Current (A),No.\nV,-,-\n" + rows("{},{},{n}"),
    "origin short names": "A(X)\tB(Y)\nV\tmA\n" + rows("{}\t{}", VOLTS, AMPS * 1e3),
    "set and measured": "V_set (V),V_meas (V),I_meas (A),Monitor current (A)\n"
    + rows("{},{},{},{t}", VOLTS + 0.004, VOLTS, AMPS),
    "fixed width": "  Time (s)   Cell voltage (V)   Cell current (A)\n  --------   ----   ----\n"
    + rows("{t:10.3f} {:14.6f} {:18.10f}"),
    "single blanks": "Voltage (V) Current (uA)\n" + rows("{} {}", VOLTS, AMPS * 1e6),
    "blanks and decimal commas": "U[V] I[A]\n" + rows("{} {}").replace(".", ","),
    "quoted decimal commas": '"U (V)","I (A)"\n' + rows('"{}","{}"').replace(".", ","),
    "grouped thousands": "V (V)\tI (uA)\n" + rows("{}\t{:,.4f}", VOLTS, AMPS * 1e6),
    "units in cells": "Voltage,Current\n" + rows("{} V,{} mA", VOLTS, AMPS * 1e3),
    "indented rows": "V (V)\tI (A)\n" + rows("\t{}\t{}"),
    "comment mark as a cell": "#\tV (V)\tI (A)\n" + rows("{}\t{}"),
    "numbered rows": "#,V (V),I (A),Remark\n" + rows("{n},{},{},"),
    "flickering lamp": "V (V),I (A),Irradiance (W/m2),Ref cell current (A)\n"
    + rows("{},{},{},{t}", VOLTS, AMPS, [999, 1000, 1001] * 27),
    "no sensor": "Temp A = 0.000000\nT: 5\n" + plain(),
    "pandas index": ",voltage_v,current_a\n" + rows("{n},{},{}"),
    "r row names": '"voltage_v","current_a"\n' + rows('"{n}",{},{}'),
    "time stamps": "Timestamp;Sample;Bias (V);Current (A)\n"
    + rows("2024-02-03 10:00:00;cell 7;{};{}"),
    "markdown": "| V (V) | I (A) |\n|---|---|\n" + rows("| {} | {} |"),
    "fortran": "V(V) I(A)\n" + rows("{:.8E} {:.8E}").replace("E", "D"),
    "unicode minus": plain().replace("-", "−"),
    "chinese": "电压(V),电流(A)\n" + rows("{},{}"),
    "rows as series": "\t".join(["Voltage (V)", *map(str, VOLT_LIST)])
    + "\n"
    + "\t".join(["Current (A)", *map(str, AMP_LIST)]),
    "page breaks": plain(VOLTS[:40], AMPS[:40]) + "\n" + plain(VOLTS[40:], AMPS[40:]),
    "comment inside": plain(VOLTS[:2], AMPS[:2])
    + "# range 2, 100 mA\n"
    + rows("{},{}", VOLTS[2:], AMPS[2:]),
    "json columns": json.dumps({"voltage_V": VOLT_LIST, "current_A": AMP_LIST}),
    "json records": json.dumps([{"V (V)": volts, "I (A)": amps} for volts, amps in POINTS]),
    "json lines": "\n".join(json.dumps({"V (V)": volts, "I (A)": amps}) for volts, amps in POINTS),
    "json split": json.dumps({"columns": ["V (V)", "I (A)"], "data": POINTS}),
    "json split with index": json.dumps(
        {"columns": ["V (V)", "I (A)"], "index": list(range(len(POINTS))), "data": POINTS}
    ),
    "json by index": json.dumps(
        {"V (V)": dict(enumerate(VOLT_LIST)), "I (A)": dict(enumerate(AMP_LIST))}
    ),
    "json channels": json.dumps(
        {
            "channels": [
                {"name": "Current", "unit": "A", "values": AMP_LIST},
                {"name": "Voltage", "unit": "V", "values": VOLT_LIST},
            ]
        }
    ),
}

# These need to be told that the current is in amperes.
WITHOUT_UNITS = {
    "bare": rows("{},{}"),
    "names only": "V,I\n" + rows("{},{}"),
    "letters": "A,B\n" + rows("{},{}"),
    "current first": rows("{1}\t{0}"),
    "keithley 2400": rows("{:+.6E},{:+.8E},+9.910000E+37,{t:+.6E},+2.150800E+04"),
    "time first": rows("{n} {t} {} {}"),
    "count above": "81\n" + rows("{} {}"),
    "millivolts": rows("{};{}", VOLTS * 1e3, AMPS),
    "two rows": ",".join(map(str, VOLT_LIST)) + "\n" + ",".join(map(str, AMP_LIST)),
    "json pairs": json.dumps(POINTS),
}
