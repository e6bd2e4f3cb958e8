@import dev.millrace.gateway.pages.Span
@import java.util.List
@param List<Span> spans
<p class="text" dir="auto">@for(Span span : spans)@if(span.matched())<mark>${span.text()}</mark>@elseif(span.href().isEmpty())${span.text()}@else<a href="${span.href()}" rel="nofollow ugc">${span.text()}</a>@endif@endfor</p>
