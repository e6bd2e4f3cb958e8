package dev.millrace.ops.team;

import static dev.millrace.ops.team.TeamRelay.ENDPOINT;
import static dev.millrace.ops.team.TeamRelay.ISSUER;
import static dev.millrace.ops.team.TeamRelay.RELAY;
import static dev.millrace.ops.team.TeamRelay.connect;
import static dev.millrace.ops.team.TeamRelay.eventually;
import static dev.millrace.ops.team.TeamRelay.manage;
import static dev.millrace.ops.team.TeamRelay.member;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.util.Base64;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jose4j.jwk.EcJwkGenerator;
import org.jose4j.jwk.EllipticCurveJsonWebKey;
import org.jose4j.jwk.JsonWebKeySet;
import org.jose4j.jws.JsonWebSignature;
import org.jose4j.jwt.JwtClaims;
import org.jose4j.keys.EllipticCurves;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

abstract class SignOnChecks {
    private static final EllipticCurveJsonWebKey KEY = key("first");

    private final Author ada = Author.stranger();

    @BeforeEach
    void publishTheKey() {
        ENDPOINT.serve("/jwks", new JsonWebKeySet(KEY).toJson());
    }

    @Test
    void aJwtMakesAMemberUntilItExpires() {
        try (TestClient client = RELAY.connect()) {
            // The request does not wait for the OK.
            Event proof =
                    proof(client, ada, "auth_token|" + jwt(KEY, claims -> claims.setClaim("exp", Author.now() + 5)));
            client.send("[\"AUTH\"," + EventJson.toText(proof) + "]");
            assertThat(client.subscribe("all", Filter.ALL.withLimit(0)).ending())
                    .doesNotContain(":");
            assertThat(client.ok(proof.id())).isEqualTo(TestClient.Ok.STORED);
            client.store(ada.note("signed on"));

            assertThat(client.next("all", "CLOSED").get(2).asText()).startsWith("restricted: ");
            assertThat(client.publish(ada.note("too late")).accepted()).isFalse();
        }
        assertThat(manage("listaudit").toString()).contains("signon", "signed on as " + ada.pubkey());
    }

    @Test
    void aJwtMayComeWithTheUpgradeAndOneForAProxyDoesNoHarm() {
        try (TestClient client = connect("Authorization", "Bearer " + jwt(KEY, claims -> {}))) {
            client.as(ada).store(ada.note("signed on"));
        }
        Author stranger = Author.stranger();
        try (TestClient client =
                connect("Authorization", "Bearer " + jwt(KEY, claims -> claims.setAudience("proxy")))) {
            assertThat(client.as(stranger)
                            .publish(stranger.note("not signed on"))
                            .accepted())
                    .isFalse();
            assertThat(client.next(null, "NOTICE").get(1).asText()).contains("another audience");
        }
    }

    @Test
    void aFaultyJwtIsToldItsFaultAndAdmitsNobody() {
        String payload = jwt(KEY, claims -> {}).split("\\.", -1)[1];
        Map<String, String> faults = Map.of(
                jwt(KEY, claims -> claims.setClaim("exp", Author.now() - 1)),
                "has expired",
                jwt(KEY, claims -> claims.unsetClaim("exp")),
                "must have the claims",
                jwt(KEY, claims -> claims.setClaim("nbf", Author.now() + 600)),
                "not valid yet",
                jwt(KEY, claims -> claims.setAudience("other")),
                "another audience",
                jwt(KEY, claims -> claims.setIssuer("https://other.example")),
                "oidc.issuer",
                jwt(key("first"), claims -> {}),
                "not signed by a key",
                jwt(key("unknown"), claims -> {}),
                "not signed by a key",
                Base64.getUrlEncoder().withoutPadding().encodeToString("{\"alg\":\"none\"}".getBytes(UTF_8)) + "."
                        + payload + ".",
                "not signed by a key",
                "nonsense",
                "is malformed");

        faults.forEach((jwt, fault) -> assertThat(signOn(ada, jwt).message())
                .startsWith("restricted: the JWT ")
                .contains(fault));
        assertThat(manage("listallowedpubkeys").toString()).doesNotContain(ada.pubkey());
    }

    @Test
    void aSignOnLiftsNoBanShortensNoMembershipAndLetsInNoCrowd() {
        Author permanent = member();
        manage("banpubkey", ada.pubkey());
        String jwt = jwt(KEY, claims -> {});

        assertThat(signOn(ada, jwt).message()).startsWith("blocked: ");
        assertThat(signOn(permanent, jwt).accepted()).isTrue();
        assertThat(manage("listallowedpubkeys"))
                .filteredOn(entry -> entry.get("pubkey").asText().equals(permanent.pubkey()))
                .singleElement()
                .matches(entry -> !entry.has("until"));
        assertThat(Stream.generate(() -> signOn(Author.stranger(), jwt))
                        .limit(11)
                        .filter(TestClient.Ok::accepted))
                .hasSize(10);
    }

    @Test
    void aNewKeyOfTheIssuerIsFetched() {
        assertThat(signOn(Author.stranger(), jwt(KEY, claims -> {})).accepted()).isTrue();
        EllipticCurveJsonWebKey next = key("next");
        ENDPOINT.serve("/jwks", new JsonWebKeySet(KEY, next).toJson());

        eventually(() ->
                assertThat(signOn(ada, jwt(next, claims -> {})).accepted()).isTrue());
    }

    private static TestClient.Ok signOn(Author author, String jwt) {
        try (TestClient client = RELAY.connect()) {
            return client.authenticate(proof(client, author, "auth_token|" + jwt));
        }
    }

    private static Event proof(TestClient client, Author author, String tag) {
        return author.event(
                Author.now(), Kinds.CLIENT_AUTH, "", "relay|" + RELAY.url(), "challenge|" + client.challenge(), tag);
    }

    private String jwt(EllipticCurveJsonWebKey key, Consumer<JwtClaims> change) {
        JwtClaims claims = new JwtClaims();
        claims.setIssuer(ISSUER);
        claims.setAudience("relay");
        claims.setSubject(ada.pubkey());
        claims.setExpirationTimeMinutesInTheFuture(10);
        change.accept(claims);
        JsonWebSignature signature = new JsonWebSignature();
        signature.setPayload(claims.toJson());
        signature.setAlgorithmHeaderValue("ES256");
        signature.setKeyIdHeaderValue(key.getKeyId());
        signature.setKey(key.getPrivateKey());
        return TestRelay.call(signature::getCompactSerialization);
    }

    private static EllipticCurveJsonWebKey key(String id) {
        EllipticCurveJsonWebKey key = TestRelay.call(() -> EcJwkGenerator.generateJwk(EllipticCurves.P256));
        key.setKeyId(id);
        return key;
    }
}
