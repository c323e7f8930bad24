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

  // The row labels are the first columns, as many as tell the rows apart. Estimates are none.
  function holdLabels(box) {
    const rows = [...(box.querySelector("table.numbers")?.rows ?? [])];
    const names = rows.map(() => "");
    const columns = [...(rows[0]?.cells ?? [])].map((_, i) => rows.map((row) => row.cells[i]));
    let isLabel = true;
    columns.forEach((cells, i) => {
      const hasDecimals = cells.some((cell) => /\d\.\d|\d, \d|\d%/.test(cell.textContent));
      const hasGaps = cells.slice(1).some((cell) => !cell.textContent.trim());
      const isMarked = cells.some((cell) => cell.querySelector(".hanging"));
      const isLong = cells.some((cell) => cell.textContent.trim().length > 24);
      isLabel &&= !i || (!hasDecimals && !hasGaps && !isMarked && new Set(names).size < rows.length);
      cells.forEach((cell, row) => {
        cell.classList.toggle("row-label", isLabel);
        cell.classList.toggle("wraps", isLabel && isLong);
        names[row] += `${cell.textContent}|`;
      });
    });
    let left = 0;
    for (const cells of columns.filter(([heading]) => heading.matches(".row-label"))) {
      cells.forEach((cell) => (cell.style.left = `${left}px`));
      left += cells[0].getBoundingClientRect().width;
    }
  }

  function fit() {
    for (const box of all(".pst-scrollable-table-container")) {
      box.style.setProperty("--visible", `${box.clientWidth}px`);
      box.classList.remove("tight", "scrolls");
      box.classList.toggle("tight", box.scrollWidth > box.clientWidth + 1);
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
  for (const box of all(".pst-scrollable-table-container")) {
    box.addEventListener("scroll", () => box.classList.toggle("is-scrolled", box.scrollLeft > 0));
  }
  window.MathJax?.startup?.promise?.then(fit);
});

// Search excerpts are plain text. A formula that plain letters cannot spell is left out.
addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const letters = { nu: "ν", mu: "μ", sigma: "σ", pi: "π", eta: "η", theta: "θ", ell: "ℓ" };
  const menus = ".bd-header-article, .onlyprint, p.exports, .tag_hide-input details.above-input";
  const { htmlToText, makeSearchSummary } = Search;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    page.querySelectorAll(menus).forEach((menu) => menu.remove());
    page.querySelectorAll("div.math").forEach((formula) => formula.replaceWith(" … "));
    for (const formula of page.querySelectorAll("span.math")) {
      const text = formula.textContent
        .replace(/^\\\(|\\\)$/g, "")
        .replace(/\\([a-zA-Z]+)/g, (command, name) => letters[name] ?? command)
        .replace(/_(\d)/g, (_, digit) => "₀₁₂₃₄₅₆₇₈₉"[digit]);
      formula.textContent = /[\\{}_^]/.test(text) ? "…" : text;
    }
    return htmlToText(page.documentElement.outerHTML, anchor);
  };
  // The index files "runaway" under "runawai", which no page holds.
  Search.makeSearchSummary = (html, stems, anchor) =>
    makeSearchSummary(html, [...stems].map((stem) => stem.replace(/i$/, "")), anchor);
});
