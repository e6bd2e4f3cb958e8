@import dev.millrace.gateway.admin.ConsoleModel
@import gg.jte.Content
@param ConsoleModel screen
@param Content content
<%-- A field named "calls" says which methods to call, and those named "param" add their parameters. --%>
<form class="actions" method="post" action="${screen.href(screen.page())}">
  <input type="hidden" name="token" value="${screen.admin().formToken()}">
  ${content}
</form>
