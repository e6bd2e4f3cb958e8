@import com.fasterxml.jackson.databind.JsonNode
@import dev.millrace.gateway.admin.ConsoleModel
@import java.util.List
@param ConsoleModel screen
@param List<JsonNode> rows
!{int last = screen.lastPage(rows); int page = Math.min(screen.page(), last);}
@if(last > 0)
  <nav class="paging" aria-label="Pages">
    @if(page > 0)<a href="${screen.href(page - 1)}">← Previous</a>@endif
    <span class="hint">${page + 1} of ${last + 1}</span>
    @if(page < last)<a href="${screen.href(page + 1)}">Next →</a>@endif
  </nav>
@endif
