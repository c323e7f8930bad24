// Draws the figures with controls. Their data come from mgnd/paper/layout/movable.py.
(() => {
  const make = (tag, parent, properties = {}) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));

  function marksOf(mark, [xs, ys]) {
    const even = xs.length === 2 && ys.length > 2;
    const step = (xs[1] - xs[0]) / (ys.length - 1);
    const points = ys.map((y, i) => [even ? xs[0] + i * step : xs[i], y]);
    if (mark.kind === "bars") {
      const sides = { x1: (p) => p[0] - step / 2, x2: (p) => p[0] + step / 2, y: (p) => p[1] };
      return [Plot.rectY(points, { ...sides, fill: "currentColor", fillOpacity: 0.14 })];
    }
    const look = { stroke: mark.colour, strokeWidth: 2, strokeDasharray: mark.dash || null };
    const line = Plot.line(points, { ...look, ariaDescription: mark.label, clip: true });
    if (mark.kind !== "path") return [line];
    return [line, Plot.dot(points.slice(-1), { fill: mark.colour, r: 4 })];
  }

  function addControl(control, parent, draw) {
    const label = make("label", parent);
    make("span", label, { textContent: control.label });
    if (control.kind === "menu") {
      const menu = make("select", label, { oninput: draw, autocomplete: "off" });
      control.values.forEach((text, value) => make("option", menu, { value, textContent: text }));
      menu.value = control.start;
      return menu;
    }
    // Without autocomplete, or Back would move the slider and leave its figure.
    const range = { type: "range", max: control.values.length - 1, autocomplete: "off" };
    const slider = make("input", label, range);
    const shown = make("b", label);
    const show = () => {
      shown.textContent = control.values[slider.value];
      slider.setAttribute("aria-valuetext", shown.textContent);
    };
    slider.value = control.start;
    slider.oninput = () => (show(), draw());
    show();
    return slider;
  }

  function animate(script) {
    const data = JSON.parse(script.textContent);
    const figure = document.getElementById(script.dataset.for);
    const box = document.createElement("div");
    box.className = "moving";
    figure.prepend(box);
    const [controls, legend, panels] = ["controls", "key", "panels"].map((className) =>
      make("div", box, { className }),
    );
    Object.assign(panels, { role: "img", ariaLabel: figure.querySelector("img").alt });
    const readout = make("p", box, { className: "readout", role: "status" });
    const inputs = data.controls.map((control) => addControl(control, controls, draw));
    const frame = (item) => item.frames[item.by.map((i) => inputs[i].value).join()];
    for (const mark of data.marks.filter((mark) => mark.label)) {
      const entry = make("span", legend);
      make("i", entry).style.borderTop = `3px ${mark.dash ? "dashed" : "solid"} ${mark.colour}`;
      entry.append(mark.label);
    }

    function draw() {
      if (!box.clientWidth) return; // as in print, where the still image takes its place
      const width = box.clientWidth / (box.clientWidth > 560 ? data.panels.length : 1) - 1;
      const plots = data.panels.map((panel, i) =>
        Plot.plot({
          ...{ width, height: 260, marginLeft: 42, marginBottom: 42, marginTop: 26 },
          style: { fontSize: "12px", background: "none" },
          ariaLabel: `${panel.y.label} against ${panel.x.label}`,
          x: { ...panel.x, labelArrow: false, labelOffset: 36, ticks: 5 },
          y: { zero: !panel.y.domain, ...panel.y, labelArrow: false, ticks: 5, grid: true },
          marks: data.marks.filter((m) => m.panel === i).flatMap((m) => marksOf(m, frame(m))),
        }),
      );
      panels.replaceChildren(...plots);
      readout.textContent = frame(data.readout);
    }

    figure.classList.add("is-moving");
    draw();
    new ResizeObserver(() => requestAnimationFrame(draw)).observe(controls);
  }

  document.querySelectorAll("script.movable").forEach(animate);
})();
