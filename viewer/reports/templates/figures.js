// Builds a bokeh plot for each description from interactive.py. All text is set as text.
"use strict";
(() => {
  const MARK = "#35f0ff";
  const NO_DATA = "#d3e0ee";
  const BESIDE_MAP = 165;
  const REACH = 8;
  const MARK_MARGIN = 0.006;
  const shared = new Map();
  const drawn = new Map();

  // Plots cannot share a model, so those of one word follow each other.
  function link(word, kind, model, names) {
    if (!word) return model;
    const group = shared.get(kind + word) ?? [];
    const copy = (from, to) => to.setv(Object.fromEntries(names.map((name) => [name, from[name]])));
    if (group.length) copy(group[0], model);
    group.push(model);
    shared.set(kind + word, group);
    model.change.connect(() => group.forEach((other) => other === model || copy(model, other)));
    return model;
  }

  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };
  const lines = (...texts) =>
    element("div", {}, ...texts.filter(Boolean).map((text) => element("div", {}, text)));
  const plain = (text) => new Bokeh.PlainText({ text });
  const range = (start, end) =>
    new Bokeh.Range1d({ start, end, reset_start: start, reset_end: end });
  const isDot = (mark) => mark.drawn && !mark.width && !mark.height;
  const short = (value, digits = 4) => String(Number(value.toPrecision(digits))).replace(/^-/, "−");

  function blankPlot(spec, options, zoomOptions) {
    const zoom = new Bokeh.BoxZoomTool(zoomOptions);
    const wheel = new Bokeh.WheelZoomTool({ zoom_on_axis: spec.kind === "chart" });
    const tools = [zoom, new Bokeh.PanTool(), wheel, new Bokeh.ResetTool(), new Bokeh.SaveTool()];
    const plot = Bokeh.Plotting.figure({ tools, toolbar_location: "right", ...options });
    plot.toolbar.setv({ logo: null, active_drag: zoom });
    plot.below[0].axis_label = plain(spec.x.label);
    plot.left[0].axis_label = plain(spec.y.label);
    return plot;
  }

  function addHover(plot, renderers, tooltips) {
    const options = { renderers, tooltips, visible: false, line_policy: "nearest", limit: 1 };
    plot.add_tools(new Bokeh.HoverTool(options));
  }

  function unpack(spec) {
    const bytes = atob(spec.pixels);
    const values = new Float32Array(bytes.length / 2);
    for (let at = 0; at < values.length; at++) {
      const bits = bytes.charCodeAt(2 * at) | (bytes.charCodeAt(2 * at + 1) << 8);
      const power = (bits >> 10) & 31;
      const size = power ? (1024 + (bits & 1023)) * (1 << power) : 2 * (bits & 1023);
      const half = power === 31 ? NaN : (bits >> 15 ? -size : size) / 2 ** 25;
      values[at] = spec.offset + spec.scale * half;
    }
    return values;
  }

  // The mean along one axis over the pixels that count, with weights that fall to 0 at `radius`.
  function blurred(values, size, stride, radius) {
    const reach = Math.ceil(radius) - 1;
    return values.map((own, at) => {
      if (Number.isNaN(own)) return own;
      const place = Math.floor(at / stride) % size;
      let sum = 0;
      let weights = 0;
      for (let by = Math.max(-reach, -place); by <= Math.min(reach, size - 1 - place); by++) {
        const value = values[at + by * stride];
        if (Number.isNaN(value)) continue;
        sum += (radius - Math.abs(by)) * value;
        weights += radius - Math.abs(by);
      }
      return sum / weights;
    });
  }

  // bokeh shows the nearest pixel, which turns fingers into moiré where a map is shown reduced.
  // It is smoothed then. Pointing still reads the values themselves.
  function drawImage(plot, { x, y }, values, color_mapper) {
    const { ndarray } = Bokeh.require("core/util/ndarray");
    const radiusNow = () => {
      const shown = Math.abs((plot.x_range.end - plot.x_range.start) / x.step);
      const crowding = shown / (plot.frame_width * devicePixelRatio);
      return crowding < 0.9 ? 0 : Math.min(Math.round(1.5 * crowding + 0.25), 8);
    };
    const pixels = (radius) => {
      const across = radius && blurred(values, x.size, 1, radius);
      const both = radius ? blurred(across, y.size, x.size, radius) : values;
      return [ndarray(both, { dtype: "float32", shape: [y.size, x.size] })];
    };
    let radius = radiusNow();
    const source = new Bokeh.ColumnDataSource({ data: { image: pixels(radius) } });
    const place = { x: x.range[0], y: y.range[0], dw: x.step * x.size, dh: y.step * y.size };
    plot.x_range.change.connect(() => {
      if (radius !== radiusNow()) source.data = { image: pixels((radius = radiusNow())) };
    });
    return plot.image({ image: { field: "image" }, source, color_mapper, ...place });
  }

  function colourFields(mapper) {
    const digits = () => (Math.abs(mapper.high) > 5 * (mapper.high - mapper.low) ? 4 : 3);
    const input = (end, label) => {
      const box = element("input", { type: "number", step: "any", name: end, ariaLabel: label });
      const show = () => (box.value = Number(mapper[end].toPrecision(digits())));
      box.addEventListener("change", () => {
        const ends = { low: mapper.low, high: mapper.high, [end]: box.valueAsNumber };
        if (ends.low < ends.high) mapper.setv(ends);
        show();
      });
      mapper.properties[end].change.connect(show);
      show();
      return box;
    };
    const fields = [input("low", "Lowest colour"), " to ", input("high", "Highest colour")];
    return element("span", { className: "range muted" }, "Colours from ", ...fields);
  }

  function drawMarks(plot, marks, margin) {
    const place = (some) => [some.map((mark) => mark.x), some.map((mark) => mark.y)];
    const boxes = marks.filter((mark) => mark.drawn && !isDot(mark));
    const sizes = ["width", "height"].map((side) => boxes.map((mark) => mark[side] + 2 * margin));
    plot.rect(...place(boxes), ...sizes, { fill_color: null, line_color: MARK, line_width: 1.5 });
    plot.scatter(...place(marks.filter(isDot)), { size: 8, fill_color: MARK, line_color: "black" });
    const named = marks.filter((mark) => mark.label);
    const tops = named.map((mark) => mark.y - mark.drawn * (mark.height / 2 + margin));
    plot.text(place(named)[0], tops, named.map((mark) => mark.label), {
      text_align: "center", text_baseline: "bottom", text_font_size: "12px", y_offset: -3,
      text_color: "black", padding: { x: 3, y: 1 },
      background_fill_color: named.map((mark) => (mark.drawn ? MARK : "#ffffffb0")),
    });
  }

  function drawMap(spec, above, width) {
    const { x, y, marks } = spec;
    // Sites lie on the very edge of their map.
    const room = marks.some(isDot) ? 0.05 : 0;
    const [xs, ys] = [x.range, y.range].map(([a, b]) => [a - room * (b - a), b + room * (b - a)]);
    const [across, down] = [xs, ys].map(([first, last]) => Math.abs(last - first));
    const frameFor = (pixels) => {
      const scale = Math.min(Math.max(pixels - BESIDE_MAP, 100) / across, spec.height / down);
      return { frame_width: Math.ceil(scale * across), frame_height: Math.ceil(scale * down) };
    };
    const ranges = {
      x_range: link(spec.zoom, "x", range(...xs), ["start", "end"]),
      y_range: link(spec.zoom, "y", range(ys[1], ys[0]), ["start", "end"]),
    };
    const look = { background_fill_color: NO_DATA, min_border_left: 52, min_border_top: 6 };
    const plot = blankPlot(spec, { ...ranges, ...frameFor(width), ...look }, { match_aspect: true });
    plot.grid.visible = false;

    const palette = spec.palette.match(/.{6}/g).map((colour) => "#" + colour);
    const [low, high] = spec.limits;
    const mapper = new Bokeh.LinearColorMapper({ palette, low, high, nan_color: NO_DATA });
    link(spec.colours, "colours", mapper, ["low", "high"]);
    const values = unpack(spec);
    const image = drawImage(plot, spec, values, mapper);
    plot.add_layout(new Bokeh.ColorBar({ color_mapper: mapper, width: 12, padding: 4 }), "right");
    above.append(element("b", {}, spec.title), colourFields(mapper));
    for (const [colour, each] of Object.entries(spec.lines)) {
      plot.multi_line(each.map((line) => line[0]), each.map((line) => line[1]), { color: colour });
    }
    const margin = MARK_MARGIN * Math.max(across, down);
    drawMarks(plot, marks, margin);

    const markAt = (at) => {
      const reach = REACH * Math.abs(plot.x_range.end - plot.x_range.start) / plot.frame_width;
      const holds = (mark) =>
        Math.abs(at.x - mark.x) <= mark.width / 2 + reach &&
        Math.abs(at.y - mark.y) <= mark.height / 2 + reach;
      const distance = (mark) => Math.hypot(at.x - mark.x, at.y - mark.y);
      const order = (one, other) => other.drawn - one.drawn || distance(one) - distance(other);
      return marks.filter(holds).sort(order)[0];
    };
    addHover(plot, [image], (_, at) => {
      const index = (axis, place) =>
        Math.max(0, Math.min(Math.floor((place - axis.range[0]) / axis.step), axis.size - 1));
      const value = values[index(y, at.y) * x.size + index(x, at.x)];
      const decimals = Math.max(0, -Math.floor(Math.log10(Math.abs(x.step))));
      const words = Number.isNaN(value) ? "not counted" : `${value.toPrecision(3)} ${spec.units}`;
      const place = `x ${at.x.toFixed(decimals)}, y ${at.y.toFixed(decimals)} ${x.units}`;
      return lines(element("b", { className: "value" }, words), place, markAt(at)?.note);
    });
    plot.on_event("tap", (at) => markAt(at)?.choice && choose(...markAt(at).choice));
    return { plot, resize: (pixels) => plot.setv(frameFor(pixels)) };
  }

  // A chosen box is zoomed into. Choosing it again shows the whole map.
  function zoomTo(spec, plot, mark) {
    const [across, down] = [spec.x, spec.y].map((axis) => axis.range[1] - axis.range[0]);
    const share = Math.max(2 * mark.width / across, 2 * mark.height / down, 0.25);
    const around = (axis, middle) => {
      const size = Math.min(share, 1) * (axis.range[1] - axis.range[0]);
      const first = Math.max(axis.range[0], Math.min(middle - size / 2, axis.range[1] - size));
      return [first, first + size];
    };
    const [[left, right], [top, bottom]] = [around(spec.x, mark.x), around(spec.y, mark.y)];
    const isThere = plot.x_range.start === left && plot.y_range.end === top;
    const [xs, ys] = isThere ? [spec.x.range, spec.y.range] : [[left, right], [top, bottom]];
    plot.x_range.setv({ start: xs[0], end: xs[1] });
    plot.y_range.setv({ start: ys[1], end: ys[0] });
  }

  function drawSeries(plot, series) {
    const [x, y] = [series.x, series.y].map((values) => values.map((value) => value ?? NaN));
    const color = series.colour;
    const [low, high] = [-1, 1].map((sign) => y.map((at, i) => at + sign * series.error?.[i]));
    if (series.style === "bars") return plot.vbar({ x, top: y, width: series.width, color });
    if (series.style === "points") {
      if (series.error) plot.segment(x, low, x, high, { color, line_width: 1.5 });
      return plot.scatter(x, y, { color, size: x.length < 50 ? 8 : 5 });
    }
    if (series.error) plot.varea({ x, y1: low, y2: high, fill_color: color, fill_alpha: 0.2 });
    const line_dash = series.style === "dashed" ? [6, 4] : [];
    return plot.line(x, y, { color, line_width: 2, line_dash });
  }

  function drawChart(spec, above) {
    const { x, y, second } = spec;
    const plot = blankPlot(spec, {
      height: spec.height, sizing_mode: "stretch_width",
      x_range: range(...x.range), x_axis_type: x.log ? "log" : "linear",
      y_range: range(...y.range), y_axis_type: y.log ? "log" : "linear",
    });
    for (const [axis, { log, range: ends }] of [[plot.below[0], x], [plot.left[0], y]]) {
      if (log && ends[1] < 1000 * ends[0]) axis.formatter = new Bokeh.BasicTickFormatter();
    }
    if (second) {
      plot.extra_y_ranges = { second: range(...y.range.map((end) => end * second.factor)) };
      const axis = { y_range_name: "second", axis_label: plain(second.label) };
      plot.add_layout(new Bokeh.LinearAxis(axis), "right");
    }
    if (spec.band) {
      const [left, right] = spec.band;
      plot.add_layout(new Bokeh.BoxAnnotation({ left, right, fill_color: "#e07b00" }));
    }
    const bySource = new Map();
    const renderers = spec.series.map((series) => {
      const renderer = drawSeries(plot, series);
      bySource.set(renderer.data_source, series);
      const key = element("i", { className: series.style, style: `color: ${series.colour}` });
      if (series.label) above.append(element("span", {}, key, series.label));
      return renderer;
    });
    // Where some points have words of their own, lines through them do not cover these.
    const worded = renderers.filter((each) => bySource.get(each.data_source).notes.length);
    addHover(plot, worded.length ? worded : renderers, (source, { index }) => {
      const series = bySource.get(source);
      const error = series.error?.[index] ? ` ± ${short(series.error[index], 2)}` : "";
      return lines(
        element("b", {}, series.notes[index] ?? series.label),
        `${y.label}: ${short(series.y[index] ?? NaN)}${error}`,
        `${x.label}: ${short(series.x[index] ?? NaN)}`,
      );
    });
    const made = { plot, resize: () => {} };
    plot.on_event("tap", ({ sx, sy }) => {
      const { x_scale, y_scale } = made.view.frame;
      const points = spec.series.flatMap(({ x, y, choices }) =>
        choices.map((choice, i) => {
          return [Math.hypot(x_scale.compute(x[i]) - sx, y_scale.compute(y[i]) - sy), choice];
        }),
      );
      const [nearest] = points.filter(([away]) => away < REACH).sort(([a], [b]) => a - b);
      if (nearest) choose(...nearest[1]);
    });
    return made;
  }

  async function draw(figure) {
    const data = figure.querySelector("script.figure");
    const spec = JSON.parse(data.textContent);
    const [above, holder] = ["above", "plot"].map((className) => element("div", { className }));
    const still = element("canvas", { className: "still" });
    data.replaceWith(above, holder, still);
    const made = (spec.kind === "map" ? drawMap : drawChart)(spec, above, figure.clientWidth);
    made.plot.axis.axis_label_text_font_style = "normal";
    made.plot.axis.minor_tick_line_color = null;
    drawn.set(figure, Object.assign(made, { spec, still }));
    made.view = await Bokeh.Plotting.show(made.plot, holder);
    await made.view.ready;
    figure.plotView = made.view;
    figure.dataset.drawn = "";
  }

  const watcher = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      if (!target.clientWidth || matchMedia("print").matches) continue;
      // Not in this call, since drawing changes the size that is watched.
      setTimeout(() => (drawn.get(target)?.resize ?? (() => draw(target)))(target.clientWidth));
    }
  });
  for (const data of document.querySelectorAll("script.figure")) watcher.observe(data.parentNode);

  document.addEventListener("choice", ({ detail }) => {
    for (const [figure, { spec, plot }] of drawn) {
      const wanted = `${detail.name},${detail.value}`;
      const isIt = (mark) => mark.drawn && mark.width && String(mark.choice) === wanted;
      const mark = figure.clientWidth && spec.marks?.find(isIt);
      if (!mark) continue;
      zoomTo(spec, plot, mark);
      figure.scrollIntoView({ block: "nearest" });
    }
  });

  // A plot cannot follow the paper's width in time, but a copy of its canvas can.
  addEventListener("beforeprint", () => {
    for (const [figure, { view, still }] of drawn) {
      if (!view || !figure.clientWidth) continue;
      const { canvas } = view.export("png", true);
      Object.assign(still, { width: canvas.width, height: canvas.height });
      still.style.width = `${canvas.width / devicePixelRatio}px`;
      still.getContext("2d").drawImage(canvas, 0, 0);
    }
  });
})();
