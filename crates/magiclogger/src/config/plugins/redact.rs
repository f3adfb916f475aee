//! Redaction.

use magic_plugin_redact::{Kind, Preset, Redactor, Rule, Strategy};

use super::{Adder, adder};
use crate::config::read::{Item, Read, Table};

choices! {
    Preset { "minimal" Minimal, "standard" Standard, "strict" Strict, "paranoid" Paranoid }
    Kind {
        "card" Card,
        "social-security-number" SocialSecurityNumber,
        "email" Email,
        "phone" Phone,
        "api-key" ApiKey,
        "jwt" Jwt,
        "bearer-token" BearerToken,
        "url-password" UrlPassword,
        "credential" Credential,
        "ip-address" IpAddress,
        "iban" Iban,
        "birth-date" BirthDate,
        "identity-document" IdentityDocument,
        "health-number" HealthNumber,
    }
}

pub(super) fn read(table: &Table<'_>) -> Option<Adder> {
    // Of two rules for one secret the earlier wins, so those with a strategy of their own come first.
    let builder = options!(table, Redactor::builder();
        preset: Preset,
        except: [Kind],
        rule | rules: [Rule],
        key | keys: [String],
        path | paths: [String],
        pattern | patterns: [String],
        strategy: Strategy,
    );
    adder(table, builder.build())
}

impl Read for Rule {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        let table = &item.table()?;
        table.only_in_code(&["value", "text"]);
        let strategy = table.get::<Strategy>("strategy");
        let finders = [
            table.get::<Kind>("kind").map(Self::kind),
            table.get::<String>("key").map(Self::key),
            table.get::<String>("path").map(Self::path),
            table.get::<String>("pattern").map(Self::pattern),
        ];
        let rule = only(item, finders, "give one of `kind`, `key`, `path` and `pattern`")?;
        Some(strategy.into_iter().fold(rule, Self::strategy))
    }
}

impl Read for Strategy {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        let remedy = "write \"remove\", \"token\", { replace = \"TEXT\" }, { mask = 4 }, \
            { truncate = 4 } or { hash = \"${KEY}\" }";
        if !item.is_table() {
            let named = [("remove", Self::remove()), ("token", Self::token())];
            let found = named.into_iter().find(|(name, _)| item.is(name));
            item.scalar("a strategy")?;
            return found.map(|(_, strategy)| strategy).or_else(|| item.refuse(remedy));
        }
        let table = &item.table()?;
        table.only_in_code(&["token_with"]);
        let strategies = [
            table.get::<String>("replace").map(Self::replace),
            table.get::<usize>("mask").map(Self::mask),
            table.get::<usize>("truncate").map(Self::truncate),
            table.get::<String>("hash").map(Self::hash),
        ];
        only(item, strategies, remedy)
    }
}

fn only<T>(item: &Item<'_>, options: [Option<T>; 4], remedy: &str) -> Option<T> {
    let mut given = options.into_iter().flatten();
    given.next().filter(|_| given.next().is_none()).or_else(|| item.refuse(remedy))
}
