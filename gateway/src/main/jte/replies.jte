@import dev.millrace.gateway.pages.Page
@import java.util.List
@param List<Page.Row> rows
@param boolean truncated
@if(!rows.isEmpty())
  <h2 class="section">${rows.size()} ${rows.size() == 1 ? "reply" : "replies"}</h2>
@endif
@for(Page.Row row : rows)
  <%-- Taking the focus scrolls a linked reply into view without a script. --%>
  <div class="reply depth${row.depth()}" tabindex="${row.focus() ? "-1" : null}" autofocus="${row.focus()}">
    @if(row.orphan())
      <p class="hint">In reply to a note that is not shown here</p>
    @endif
    @template.card(card = row.card(), style = row.focus() ? "focus" : "")
  </div>
@endfor
@if(truncated)
  <p class="notice">This thread is too large to show whole. Open a reply to see what follows it.</p>
@endif
