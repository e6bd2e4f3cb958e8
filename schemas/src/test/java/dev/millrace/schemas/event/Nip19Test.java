package dev.millrace.schemas.event;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import org.junit.jupiter.api.Test;

class Nip19Test {
    private static final String KEY = "3bf0c63fcb93463407af97a5e5ee64fa883d107ef9e558472c4eb9aaaefa459d";
    private static final String NPUB = "npub180cvv07tjdrrgpa0j7j7tmnyl2yr6yr7l8j4s3evf6u64th6gkwsyjh6w6";

    @Test
    void agreesWithTheSpecification() {
        assertThat(Nip19.npub(KEY)).isEqualTo(NPUB);
        assertThat(Nip19.decode("nprofile1qqsrhuxx8l9ex335q7he0f09aej04zpazpl0ne2cgukyawd24mayt8gpp4mhxue69uhhytnc9e3k7"
                        + "mgpz4mhxue69uhkg6nzv9ejuumpv34kytnrdaksjlyr9p"))
                .isEqualTo(new Nip19.Profile(KEY, List.of("wss://r.x.com", "wss://djbas.sadkb.com")));
    }

    @Test
    void eachFormReadsBack() {
        assertThat(List.of(
                        new Nip19.Note(KEY, List.of(), Optional.empty(), OptionalInt.empty()),
                        new Nip19.Note(KEY, List.of("wss://a.example"), Optional.of(KEY), OptionalInt.of(1)),
                        new Nip19.Addressed(new Address(30023, KEY, "a:é"), List.of()),
                        new Nip19.Addressed(new Address(0, KEY, ""), List.of())))
                .allSatisfy(name -> assertThat(Nip19.decode(name.encode())).isEqualTo(name));
    }

    @Test
    void aKeyIsTakenInAnyFormThatPeoplePaste() {
        assertThat(List.of(KEY, KEY.toUpperCase(Locale.ROOT), NPUB, " nostr:" + NPUB + "\n"))
                .allSatisfy(text -> assertThat(Nip19.pubkey(text)).isEqualTo(KEY));
    }

    @Test
    void aMistypedOrSecretKeyIsRefusedWithoutBeingRepeated() {
        String nsec = new Nip19.Secret(Author.named("alice").key()).encode();

        assertThatThrownBy(() -> Nip19.pubkey(NPUB.replace("w6", "w7"))).hasMessageContaining("checksum");
        assertThatThrownBy(() -> Nip19.pubkey(nsec))
                .hasMessageContaining("npub")
                .hasMessageNotContaining(nsec);
        assertThat(Nip19.secretKey(nsec).pubkey())
                .isEqualTo(Author.named("alice").pubkey());
    }
}
