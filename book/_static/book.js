// Opens the box around a linked table, says when a table scrolls, and labels cells for phones.
addEventListener("load", () => {
  function reveal() {
    let target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    const box = target?.matches("details") ? target : target?.closest("details");
    if (box && !box.open) {
      box.open = true;
      target.scrollIntoView();
    }
  }

  function markWideTables() {
    for (const box of document.querySelectorAll(".pst-scrollable-table-container")) {
      box.style.setProperty("--visible", `${box.clientWidth}px`);
      box.classList.toggle("scrolls", box.scrollWidth > box.clientWidth + 1);
    }
  }

  for (const table of document.querySelectorAll("table.words")) {
    const headings = [...table.querySelectorAll("th")].map((cell) => cell.textContent.trim());
    for (const cell of table.querySelectorAll("td")) {
      if (!cell.textContent.trim()) cell.classList.add("empty");
      else if (cell.cellIndex) cell.dataset.label = headings[cell.cellIndex].replace(/\?$/, "");
    }
  }

  reveal();
  markWideTables();
  addEventListener("hashchange", reveal);
  addEventListener("resize", markWideTables);
  addEventListener("toggle", markWideTables, true);
  window.MathJax?.startup?.promise?.then(markWideTables);
});
