// Helps with tables and formulas that do not fit, with links into folded boxes, and with printing.
addEventListener("load", () => {
  const all = (selector) => [...document.querySelectorAll(selector)];

  function reveal() {
    let target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    const box = target?.matches("details") ? target : target?.closest("details");
    if (box && !box.open) {
      box.open = true;
      target.scrollIntoView();
    }
  }

  // The row labels are the columns before the first decimals. They stay, in up to half the box.
  function holdLabels(box) {
    const rows = [...(box.querySelector("table.numbers")?.rows ?? [])];
    let left = 0;
    let isLabel = true;
    [...(rows[0]?.cells ?? [])].forEach((heading, column) => {
      const cells = rows.map((row) => row.cells[column]);
      const hasDecimals = cells.some((cell) => /\d\.\d/.test(cell.textContent));
      isLabel &&= !column || (!hasDecimals && left + heading.offsetWidth < box.clientWidth / 2);
      for (const cell of cells) {
        cell.classList.toggle("row-label", isLabel);
        cell.style.left = isLabel ? `${left}px` : "";
      }
      left += heading.offsetWidth;
    });
  }

  function fit() {
    for (const box of all(".pst-scrollable-table-container")) {
      box.style.setProperty("--visible", `${box.clientWidth}px`);
      box.classList.toggle("scrolls", box.scrollWidth > box.clientWidth + 1);
      box.classList.toggle("goes-on", box.scrollHeight > box.clientHeight + 1);
      holdLabels(box);
    }
    for (const box of all("div.math mjx-container")) {
      const formula = box.firstElementChild;
      formula.style.zoom = "";
      const share = box.clientWidth / formula.getBoundingClientRect().width;
      if (share < 1) formula.style.zoom = 0.98 * share;
    }
  }

  for (const table of all("table.words")) {
    const headings = [...table.querySelectorAll("th")].map((cell) => cell.textContent.trim());
    for (const cell of table.querySelectorAll("td")) {
      if (!cell.textContent.trim()) cell.classList.add("empty");
      else if (cell.cellIndex) cell.dataset.label = headings[cell.cellIndex].replace(/\?$/, "");
    }
  }

  // Paper is light, and cannot unfold a box.
  addEventListener("beforeprint", () => {
    const { dataset } = document.documentElement;
    const [theme, folded] = [dataset.theme, all("details.sd-dropdown:not([open])")];
    const set = (newTheme, open) => {
      dataset.theme = newTheme;
      folded.forEach((box) => (box.open = open));
    };
    set("light", true);
    addEventListener("afterprint", () => set(theme, false), { once: true });
  });

  reveal();
  fit();
  addEventListener("hashchange", reveal);
  addEventListener("resize", fit);
  addEventListener("toggle", fit, true);
  window.MathJax?.startup?.promise?.then(fit);
});
