@import dev.millrace.gateway.signin.Visitor
@param Visitor visitor
<form class="sign-out" method="post" action="${"sign-out"}">
  <input type="hidden" name="token" value="${visitor.formToken()}">
  <button>Sign out ${visitor.shortName()}</button>
</form>
