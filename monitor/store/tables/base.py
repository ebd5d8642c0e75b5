"""What all tables share."""

from sqlalchemy import Column, Double, MetaData

metadata = MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "pk": "pk_%(table_name)s",
    }
)


def numbers(*names: str) -> list[Column]:
    return [Column(name, Double) for name in names]
